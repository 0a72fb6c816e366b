// Package dirwatch tells when device nodes may have come or gone.
//
//	changed, err := dirwatch.Watch("/dev/input")
//	for range changed {
//		// Look at the folder.
//	}
package dirwatch

import (
	"os"

	"golang.org/x/sys/unix"
)

// Watch returns a channel that is ready at once, and again whenever a file in one
// of dirs is made, is removed, or gets a new owner or mode. The watch lasts as long as the process.
func Watch(dirs ...string) (<-chan struct{}, error) {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("inotify", err)
	}
	events := os.NewFile(uintptr(fd), "inotify")
	for _, dir := range dirs {
		if _, err := unix.InotifyAddWatch(fd, dir, unix.IN_CREATE|unix.IN_MOVED_TO|unix.IN_ATTRIB|unix.IN_DELETE); err != nil {
			events.Close()
			return nil, &os.PathError{Op: "watch", Path: dir, Err: err}
		}
	}
	changed := make(chan struct{}, 1)
	go func() {
		defer close(changed)
		buffer := make([]byte, 4096)
		for {
			select {
			case changed <- struct{}{}:
			default:
			}
			if _, err := events.Read(buffer); err != nil {
				return
			}
		}
	}()
	return changed, nil
}
