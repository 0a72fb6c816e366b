package relay

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// A Root is a descriptor of the file system's root.
type Root int

// OpenRoot opens the folder that was given to [Mount].
func OpenRoot(dir string) (Root, error) {
	fd, err := unix.Open(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, &os.PathError{Op: "open", Path: dir, Err: err}
	}
	return Root(fd), nil
}

// Settle returns once the host has all that was written to mappings, and has heard of each file that was closed and
// each lock that was freed. The relay takes an fsync of the root to mean that, and puts it behind the requests for locks.
func (r Root) Settle() error { return os.NewSyscallError("fsync", unix.Fsync(int(r))) }

// sync returns once the host has been given all that was written to mappings. It is the host that reports a write that failed.
func (r Root) sync() error {
	_ = unix.Syncfs(int(r))
	// syncfs only queues the writes. The queue is served in order, so a question is answered after
	// them. A page whose earlier write was still under way is queued later, and needs a second question.
	for range 2 {
		if err := unix.Fstatfs(int(r), &unix.Statfs_t{}); err != nil {
			return os.NewSyscallError("statfs", err)
		}
	}
	return nil
}

// tune has the kernel read and write in large pieces.
func (r Root) tune() error {
	var st unix.Stat_t
	if err := unix.Fstat(int(r), &st); err != nil {
		return os.NewSyscallError("stat", err)
	}
	dir := fmt.Sprintf("/sys/class/bdi/%d:%d/", unix.Major(st.Dev), unix.Minor(st.Dev))
	if err := os.WriteFile(dir+"read_ahead_kb", []byte(readAheadKiB), 0); err != nil {
		return err
	}
	// By default a FUSE file system may have only a hundredth of the dirty pages.
	return os.WriteFile(dir+"max_ratio", []byte("50"), 0)
}
