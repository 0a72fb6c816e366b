package fileserver

import (
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// A lockedFile has locks of fcntl's on it. The server settles the claims of the
// guest's processes itself, and holds all their ranges on the host as one owner.
type lockedFile struct {
	held       ranges
	fd         int
	isWritable bool
	twins      map[uint64][]byte // by offset

	// isWhole says that the host's lock covers the whole file, whatever the guest holds.
	isWhole bool
}

// sharedMemorySuffixes end the names of the files through whose mappings the processes of a database talk
// to each other: SQLite's index of its write-ahead log, and LMDB's table of readers. Two kernels cannot
// keep a mapping the same, so one machine at a time gets to lock such a file. Each user holds a lock on it.
var sharedMemorySuffixes = []string{"-shm", "lock.mdb", "-lock"}

func (n *node) isSharedMemory() bool {
	if n.locks != nil {
		return n.locks.isWhole
	}
	return slices.ContainsFunc(sharedMemorySuffixes, func(suffix string) bool { return strings.HasSuffix(n.name, suffix) })
}

func wholeFile(kind uint32) fuse.FileLock { return fuse.FileLock{End: math.MaxInt64, Typ: kind} }

// lockRequest checks what the guest asks for.
func (fs *fileSystem) lockRequest(in *fuse.LkIn) (rangeLock, error) {
	h, err := fs.handle(in.Fh)
	if err != nil {
		return rangeLock{}, err
	}
	isKnown := in.Lk.Typ == unix.F_RDLCK || in.Lk.Typ == unix.F_WRLCK || in.Lk.Typ == unix.F_UNLCK
	if !isKnown || in.Lk.Start > in.Lk.End || in.Lk.End > math.MaxInt64 || h.node.kind != unix.S_IFREG {
		return rangeLock{}, unix.EINVAL
	}
	return rangeLock{in.Lk, in.Owner, h}, nil
}

func (fs *fileSystem) GetLk(_ <-chan struct{}, in *fuse.LkIn, out *fuse.LkOut) fuse.Status {
	wanted, err := fs.lockRequest(in)
	if err != nil {
		return status(err)
	}
	n, fd := wanted.through.node, wanted.through.fd
	if n.locks != nil {
		if held, ok := n.locks.held.conflict(wanted); ok {
			out.Lk = held.FileLock
			return fuse.OK
		}
		fd = n.locks.fd
	}
	if !n.isSharedMemory() {
		out.Lk, err = hostConflict(fd, wanted.FileLock)
		return status(err)
	}
	if out.Lk, err = hostConflict(fd, wholeFile(unix.F_WRLCK)); out.Lk.Typ != unix.F_UNLCK {
		out.Lk = wholeFile(unix.F_WRLCK)
	}
	return status(err)
}

// SetLkw does not wait. The guest asks again.
func (fs *fileSystem) SetLkw(cancel <-chan struct{}, in *fuse.LkIn) fuse.Status {
	return fs.SetLk(cancel, in)
}

func (fs *fileSystem) SetLk(_ <-chan struct{}, in *fuse.LkIn) fuse.Status {
	change, err := fs.lockRequest(in)
	if err != nil {
		return status(err)
	}
	n := change.through.node
	change.through.hasLocked = true
	hadItAlone := n.locks != nil && n.locks.isWhole
	if in.LkFlags&fuse.LK_FLOCK != 0 {
		err = flock(change)
	} else {
		err = fs.lockRange(change)
	}
	if err == nil && change.Typ != unix.F_UNLCK && !hadItAlone {
		fs.refresh(n)
	}
	return status(err)
}

func flock(change rangeLock) error {
	how := unix.LOCK_UN
	switch change.Typ {
	case unix.F_RDLCK:
		how = unix.LOCK_SH
	case unix.F_WRLCK:
		how = unix.LOCK_EX
	}
	return unix.Flock(change.through.fd, how|unix.LOCK_NB)
}

func (fs *fileSystem) lockRange(change rangeLock) (err error) {
	n := change.through.node
	if n.locks == nil && change.Typ == unix.F_UNLCK {
		return nil
	}
	if n.locks == nil {
		if n.locks, err = fs.openForLocks(change.through); err != nil {
			return err
		}
	}
	defer fs.closeIfUnlocked(n)
	if _, ok := n.locks.held.conflict(change); ok && change.Typ != unix.F_UNLCK {
		return unix.EAGAIN
	}
	after := n.locks.held.with(change)
	added := len(after) - len(n.locks.held)
	if added > fs.lockRoom {
		return unix.ENOLCK
	}
	if err := n.locks.mirror(change, after); err != nil {
		return err
	}
	n.locks.held = after
	n.locks.dropUnneededTwins()
	fs.lockRoom -= added
	return nil
}

// openForLocks gets a descriptor that outlasts h, and that can take write locks too if the file may be written.
func (fs *fileSystem) openForLocks(h *handle) (*lockedFile, error) {
	if fs.fileRoom <= 0 {
		return nil, unix.ENOLCK
	}
	f := &lockedFile{isWritable: true, isWhole: h.node.isSharedMemory(), twins: map[uint64][]byte{}}
	err := h.node.mayChange()
	if err == nil {
		f.fd, err = unix.Open(procPath(h.fd), os.O_RDWR|openFlags, 0)
	}
	if err != nil {
		f.isWritable = h.access != os.O_RDONLY
		if f.fd, err = unix.FcntlInt(uintptr(h.fd), unix.F_DUPFD_CLOEXEC, 0); err != nil {
			return nil, err
		}
	}
	fs.fileRoom--
	return f, nil
}

func (fs *fileSystem) closeIfUnlocked(n *node) {
	if len(n.locks.held) > 0 {
		return
	}
	// A copy of the descriptor would keep the locks. Neither call can fail on one that is open.
	_ = hostLock(n.locks.fd, wholeFile(unix.F_UNLCK))
	_ = unix.Close(n.locks.fd)
	n.locks = nil
	fs.fileRoom++
}

// mirror makes a change on the host, given what the guest holds after it.
func (f *lockedFile) mirror(change rangeLock, after ranges) error {
	switch {
	case f.isWhole && len(f.held) > 0:
		return nil
	case f.isWhole:
		return f.takeWhole()
	case change.Typ != unix.F_UNLCK:
		return hostLock(f.fd, change.FileLock)
	}
	for _, gap := range after.gaps(change) {
		if err := hostLock(f.fd, gap.FileLock); err != nil {
			return err
		}
	}
	return nil
}

func (f *lockedFile) takeWhole() error {
	if f.isWritable {
		return hostLock(f.fd, wholeFile(unix.F_WRLCK))
	}
	// A read lock keeps out writers, and it is given up if anyone else is here already.
	if err := hostLock(f.fd, wholeFile(unix.F_RDLCK)); err != nil {
		return err
	}
	other, err := hostConflict(f.fd, wholeFile(unix.F_WRLCK))
	if err == nil && other.Typ != unix.F_UNLCK {
		return unix.EAGAIN
	}
	return err
}

// Flush says that a process has closed a descriptor, which frees its locks on that file.
func (fs *fileSystem) Flush(_ <-chan struct{}, in *fuse.FlushIn) fuse.Status {
	h, err := fs.handle(in.Fh)
	if err == nil {
		err = fs.lockRange(rangeLock{wholeFile(unix.F_UNLCK), in.LockOwner, h})
	}
	return status(err)
}

// freeLocksOf frees those that belong to an open file, for which the guest's kernel sends no request.
func (fs *fileSystem) freeLocksOf(h *handle) {
	if h.node.locks == nil {
		return
	}
	// To unlock cannot fail.
	_ = unix.Flock(h.fd, unix.LOCK_UN)
	for _, held := range h.node.locks.held {
		if held.through == h {
			held.Typ = unix.F_UNLCK
			_ = fs.lockRange(held)
		}
	}
}

func hostLock(fd int, lock fuse.FileLock) error {
	var flock syscall.Flock_t
	lock.ToFlockT(&flock)
	err := syscall.FcntlFlock(uintptr(fd), unix.F_OFD_SETLK, &flock)
	if errors.Is(err, unix.EACCES) {
		return unix.EAGAIN // POSIX allows both
	}
	return err
}

// hostConflict returns the lock outside the guest that is in the way of wanted, or one of type F_UNLCK.
func hostConflict(fd int, wanted fuse.FileLock) (held fuse.FileLock, err error) {
	var flock syscall.Flock_t
	wanted.ToFlockT(&flock)
	err = syscall.FcntlFlock(uintptr(fd), unix.F_OFD_GETLK, &flock)
	held.FromFlockT(&flock)
	held.Pid = 0 // the guest has no such process
	return held, err
}
