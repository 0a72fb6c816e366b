package propertyarea

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io/fs"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// An Area is a mapping of the properties. It holds no descriptor, stays valid
// across a fork and is safe for concurrent use.
type Area struct {
	mem []byte
}

// Open maps the area at path for reading.
func Open(path string) (*Area, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NOFOLLOW, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer unix.Close(fd)
	size, err := unix.Seek(fd, 0, unix.SEEK_END)
	if err != nil {
		return nil, &fs.PathError{Op: "seek", Path: path, Err: err}
	}
	if size < int64(headerSize+backupOffset+ValueMax) {
		return nil, fmt.Errorf("%s: %d bytes are too few for a property area", path, size)
	}
	mem, err := unix.Mmap(fd, 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, &fs.PathError{Op: "mmap", Path: path, Err: err}
	}
	a := &Area{mem}
	if h := a.header(); h.magic != magic || h.version != version {
		defer a.Close()
		return nil, fmt.Errorf("%s: magic %#x and version %#x are not those of a property area", path, h.magic, h.version)
	}
	return a, nil
}

// Close unmaps the area.
func (a *Area) Close() error { return unix.Munmap(a.mem) }

// Get returns a property's value and whether it has ever been set.
func (a *Area) Get(name string) (value string, ok bool) {
	offset := a.find(name)
	if offset == 0 {
		return "", false
	}
	value, _ = a.read(offset, name)
	return value, true
}

// All returns every property.
func (a *Area) All() map[string]string {
	all := map[string]string{}
	for pending := []uint32{0}; len(pending) > 0; pending = pending[1:] {
		n := a.node(pending[0])
		if offset := n.info.Load(); offset != 0 {
			name := a.cString(offset + infoSize)
			all[name], _ = a.read(offset, name)
		}
		for _, next := range [...]uint32{n.left.Load(), n.right.Load(), n.children.Load()} {
			if next != 0 {
				pending = append(pending, next)
			}
		}
	}
	return all
}

// Wait sleeps until done accepts the property's value, which is "" while it is
// unset, and reports whether that happened within timeout. A negative timeout
// never expires. A value that is replaced at once may go unseen.
func (a *Area) Wait(name string, done func(value string) bool, timeout time.Duration) bool {
	start := time.Now()
	for {
		// A property that does not exist has no serial of its own to sleep on.
		word := &a.header().serial
		value, seen := "", word.Load()
		if offset := a.find(name); offset != 0 {
			word = &a.info(offset).serial
			value, seen = a.read(offset, name)
		}
		if done(value) {
			return true
		}
		var limit *unix.Timespec
		if timeout >= 0 {
			left := timeout - time.Since(start)
			if left <= 0 {
				return false
			}
			// An hour at a time fits the 32-bit timespec.
			limit = new(unix.NsecToTimespec(int64(min(left, time.Hour))))
		}
		futex(word, futexWait, seen, limit)
	}
}

// find returns the offset of the named property's info, or 0.
func (a *Area) find(name string) uint32 {
	var at uint32
	for part := range strings.SplitSeq(name, ".") {
		if at = a.link(at, part).Load(); at == 0 {
			return 0
		}
	}
	return a.node(at).info.Load()
}

// link returns the word that points to parent's child of that name, or would if there were one.
func (a *Area) link(parent uint32, part string) *atomic.Uint32 {
	link := &a.node(parent).children
	for at := link.Load(); at != 0; at = link.Load() {
		n := a.node(at)
		switch order := compareParts(part, unsafe.String(&a.data(at + nodeSize)[0], n.nameLen)); {
		case order < 0:
			link = &n.left
		case order > 0:
			link = &n.right
		default:
			return link
		}
	}
	return link
}

// read returns a whole value, never parts of two, and the serial that went with it.
func (a *Area) read(offset uint32, name string) (value string, serial uint32) {
	p := a.info(offset)
	for {
		serial = p.serial.Load()
		// In a mutable property the same bit is part of the count.
		if serial&longFlag != 0 && ReadOnly(name) {
			return a.cString(offset + p.value[longOffsetWord].Load()), serial
		}
		from := &p.value
		if serial&dirtyFlag != 0 {
			from = a.backup()
		}
		value = from.load(int(serial >> lengthShift))
		if p.serial.Load() == serial {
			return value, serial
		}
	}
}

func (s *slot) load(length int) string {
	var b [ValueMax]byte
	for i := 0; i < length; i += 4 {
		binary.NativeEndian.PutUint32(b[i:], s[i/4].Load())
	}
	return string(b[:length])
}

func (a *Area) data(offset uint32) []byte { return a.mem[headerSize+offset:] }
func (a *Area) header() *header           { return (*header)(unsafe.Pointer(&a.mem[0])) }
func (a *Area) node(offset uint32) *node  { return (*node)(unsafe.Pointer(&a.data(offset)[0])) }
func (a *Area) info(offset uint32) *info  { return (*info)(unsafe.Pointer(&a.data(offset)[0])) }
func (a *Area) backup() *slot             { return (*slot)(unsafe.Pointer(&a.data(backupOffset)[0])) }

func (a *Area) cString(offset uint32) string {
	s, _, _ := bytes.Cut(a.data(offset), []byte{0})
	return string(s)
}

// These are the shared futex operations: the private ones do not cross processes.
const (
	futexWait = 0
	futexWake = 1
)

// futex has no result because every way in which a wait ends means "look again".
func futex(word *atomic.Uint32, op uintptr, value uint32, timeout *unix.Timespec) {
	_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(word)), op, uintptr(value), uintptr(unsafe.Pointer(timeout)), 0, 0)
}
