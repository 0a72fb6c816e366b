package fileserver

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// The limits on what a guest can make the host hold.
const (
	maxNodes     = 2_000_000 // files that the guest's kernel remembers
	maxOpenFiles = 16_384
	maxLocks     = 16_384 // locked ranges, in all files together

	// spareFiles of the host's limit on open files are left for the pins, and for the rest of this process.
	spareFiles = maxPins + 192
)

// A fileSystem answers FUSE's requests, one at a time.
type fileSystem struct {
	fuse.RawFileSystem // answers the rest with ENOSYS

	folders  []*folder // the one that was lent last comes last
	nextName int
	user     fuse.Owner // this process's, on the host
	devices  map[uint64]uint64
	isClosed bool

	nodes   map[uint64]*node
	handles map[uint64]*handle
	lastID  uint64 // of a node or a handle; none is used twice
	pins    pins
	leases  leases

	fileRoom, lockRoom int

	borrowed []*os.File                 // until the request has been answered
	stale    []fuse.NotifyInvalInodeOut // follows its answer

	// writingBack is set if the latest request stored a mapping's pages. A guest that has stored them all goes on to ask something else.
	writingBack *node
	failure     error
}

func newFileSystem() (*fileSystem, error) {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_NOFILE, &limit); err != nil {
		return nil, os.NewSyscallError("getrlimit", err)
	}
	fs := &fileSystem{
		RawFileSystem: fuse.NewDefaultRawFileSystem(),
		user:          fuse.Owner{Uid: uint32(os.Geteuid()), Gid: uint32(os.Getegid())},
		devices:       map[uint64]uint64{},
		nodes:         map[uint64]*node{},
		handles:       map[uint64]*handle{},
		lastID:        fuse.FUSE_ROOT_ID,
		fileRoom:      int(min(limit.Cur, maxOpenFiles+spareFiles)) - spareFiles,
		lockRoom:      maxLocks,
	}
	if fs.fileRoom <= 0 {
		return nil, fmt.Errorf("this process may open only %d files, and shares need over %d; raise `ulimit -n`", limit.Cur, spareFiles)
	}
	return fs, nil
}

func (fs *fileSystem) close() {
	fs.isClosed = true
	for id := range fs.handles {
		fs.release(id)
	}
	for _, n := range fs.pins.nodes {
		n.unpin()
	}
	for _, f := range fs.folders {
		_ = f.root.Close() // it is only a folder
	}
}

// fail reports to those who have the folder a failure of which no program in the guest may have heard.
func (f *folder) fail(err error) {
	for _, loan := range f.loans {
		loan.failure = cmp.Or(loan.failure, err)
	}
}

// fail reports a failure that concerns every folder.
func (fs *fileSystem) fail(err error) { fs.failure = cmp.Or(fs.failure, err) }

// borrow keeps a file open until the request has been answered.
func (fs *fileSystem) borrow(f *os.File) (fd int) {
	fs.borrowed = append(fs.borrowed, f)
	return int(f.Fd())
}

func (fs *fileSystem) closeBorrowed() {
	for _, f := range fs.borrowed {
		_ = f.Close() // nothing was written to it
	}
	fs.borrowed = fs.borrowed[:0]
}

// procPath names the very file that a descriptor is of, even one that is a link or has no name left.
func procPath(fd int) string { return "/proc/self/fd/" + strconv.Itoa(fd) }

// status is the guest's form of an error.
func status(err error) fuse.Status {
	if err == nil {
		return fuse.OK
	}
	errno, ok := errors.AsType[syscall.Errno](err)
	const firstInternal = 512 // the kernel would leave such an answer's request waiting
	switch {
	case !ok, errno >= firstInternal:
		return fuse.EIO
	case errno == unix.ENOSYS:
		return fuse.ENOTSUP // ENOSYS would tell the guest never to ask again, in any folder
	}
	return fuse.Status(errno)
}
