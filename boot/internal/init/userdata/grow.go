package userdata

import (
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// step takes a few seconds on an SD card. The kernel does not interrupt one for a shutdown.
	step = 2 << 30

	resizeRequest = 0x40086610 // EXT4_IOC_RESIZE_FS
)

// Grow has the mounted file system fill its partition. The kernel does that through
// the journal, so a power cut leaves it whole, and the next boot goes on.
func Grow() error {
	for {
		if grew, err := growStep(); err != nil || !grew {
			return err
		}
	}
}

// GrowSome is the first step of [Grow], for which the boot can wait.
func GrowSome() error {
	_, err := growStep()
	return err
}

func growStep() (grew bool, err error) {
	before, err := measure(device)
	if err != nil || !before.hasRoom() {
		return false, err
	}
	data, err := os.Open("/data")
	if err != nil {
		return false, err
	}
	defer data.Close()
	blocks := uint64(min(before.size+step, before.partition) / before.blockSize)
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, data.Fd(), resizeRequest, uintptr(unsafe.Pointer(&blocks))); errno != 0 {
		return false, fmt.Errorf("grow /data to %d blocks: %w", blocks, errno)
	}
	// The backup superblocks are not in the journal.
	if err := unix.Syncfs(int(data.Fd())); err != nil {
		return false, os.NewSyscallError("sync /data", err)
	}
	after, err := measure(device)
	fmt.Printf("/data has %d of its partition's %d MiB\n", after.size>>20, before.partition>>20)
	return after.size > before.size, err
}
