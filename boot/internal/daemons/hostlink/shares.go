package hostlink

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// shareOptions cache only what a mapping needs, so host and guest see each other's
// changes. With access=any the guest names no user, and new files get the host's.
const shareOptions = "trans=virtio,version=9p2000.L,cache=mmap,msize=512000,access=any"

// mountShares takes the tag, path and access of each.
func mountShares(fields []string) error {
	for share := range slices.Chunk(fields, 3) {
		tag, path, access := share[0], share[1], share[2]
		var err error
		if path == "" {
			err = tryShare(tag)
		} else {
			err = mountShare(tag, path, access == "ro")
		}
		if err != nil {
			return fmt.Errorf("sharing %s: %w", path, err)
		}
	}
	return nil
}

func mountShare(tag, path string, readOnly bool) error {
	if err := os.MkdirAll(path, 0o755); err != nil {
		return err
	}
	flags := uintptr(unix.MS_NOSUID | unix.MS_NODEV)
	if readOnly {
		flags |= unix.MS_RDONLY
	}
	// ueventd may still be loading the driver of the device's bus.
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		err := unix.Mount(tag, path, "9p", flags, shareOptions)
		if !errors.Is(err, unix.ENOENT) || time.Now().After(deadline) {
			return os.NewSyscallError("mount", err)
		}
	}
}

func tryShare(tag string) error {
	const scratch = "/mnt/share"
	if err := mountShare(tag, scratch, true); err != nil {
		return err
	}
	return errors.Join(os.NewSyscallError("umount", unix.Unmount(scratch, 0)), os.Remove(scratch))
}
