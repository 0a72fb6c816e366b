package updateengine

import (
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// byName has only the partitions of the disk that was booted.
const byName = "/dev/block/by-name/"

type partition struct{ *os.File }

// awaitPartition has no limit, since init ends a boot whose disk does not come.
func awaitPartition(name string) {
	for unix.Access(byName+name, unix.F_OK) != nil {
		time.Sleep(100 * time.Millisecond)
	}
}

func openPartition(name string) (partition, error) {
	f, err := os.OpenFile(byName+name, os.O_RDWR, 0)
	return partition{f}, err
}

// whole returns all of the partition.
func (p partition) whole() (slots.Area, error) {
	size, err := p.Seek(0, io.SeekEnd)
	return slots.NewArea(p, 0, size), err
}

// Sync also empties the kernel's cache, so that what is read next is what the medium holds.
func (p partition) Sync() error {
	if err := p.File.Sync(); err != nil {
		return err
	}
	return os.NewSyscallError("BLKFLSBUF", unix.IoctlSetInt(int(p.Fd()), unix.BLKFLSBUF, 0))
}
