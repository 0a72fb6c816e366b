package relay

import (
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// A kernel is /dev/fuse. To read it never waits.
type kernel struct{ descriptor }

// send answers a request.
func (k kernel) send(answer []byte) error { return sendingError(k.writeAll(answer)) }

func sendingError(err error) error {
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
		if _, err := unix.Write(int(k.descriptor), notice); sendingError(err) != nil {
			return sendingError(err)
		}
	}
	return nil
}
