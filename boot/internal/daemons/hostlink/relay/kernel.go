package relay

import (
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// A kernel is the descriptor of /dev/fuse.
type kernel int

func (k kernel) receive(buffer []byte) (sharewire.Request, error) {
	for {
		n, err := unix.Read(int(k), buffer)
		switch {
		case err == nil:
			return buffer[:n], nil
		case !errors.Is(err, unix.EINTR):
			return nil, os.NewSyscallError("reading /dev/fuse", err)
		}
	}
}

func (k kernel) send(message []byte) error {
	_, err := unix.Write(int(k), message)
	if errors.Is(err, unix.ENOENT) {
		return nil // the kernel has dropped the request, or the file
	}
	return os.NewSyscallError("writing to /dev/fuse", err)
}

// dropCaches takes the list that follows a granted lock. It waits for the files' reads and writes.
func (k kernel) dropCaches(stale []byte) error {
	const notifyInvalidInode = 2
	for file := range slices.Chunk(stale, sharewire.StaleSize) {
		notice := append(sharewire.Answer(0, -notifyInvalidInode), file...)
		notice[0] = byte(len(notice))
		if err := k.send(notice); err != nil {
			return err
		}
	}
	return nil
}
