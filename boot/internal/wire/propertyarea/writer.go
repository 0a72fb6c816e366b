package propertyarea

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"strings"

	"golang.org/x/sys/unix"
)

// The reasons for which [Writer.Set] refuses.
var (
	ErrFull     = errors.New("the property area is full")
	ErrReadOnly = errors.New("read-only property was already set")
	ErrTooLong  = errors.New("the value is longer than 91 bytes")
)

// A Writer is the one writable mapping of an area. Calls of Set and Free must not overlap.
type Writer struct {
	Area
}

// Create makes an empty area of size bytes at path, which must not exist.
func Create(path string, size int) (*Writer, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o444)
	if err != nil {
		return nil, &fs.PathError{Op: "create", Path: path, Err: err}
	}
	defer unix.Close(fd)
	// The umask has no say in who may read properties.
	if err := errors.Join(unix.Fchmod(fd, 0o444), unix.Ftruncate(fd, int64(size))); err != nil {
		return nil, &fs.PathError{Op: "create", Path: path, Err: err}
	}
	mem, err := unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, &fs.PathError{Op: "mmap", Path: path, Err: err}
	}
	w := &Writer{Area{mem}}
	h := w.header()
	h.used, h.magic, h.version = backupOffset+ValueMax, magic, version
	return w, nil
}

// Free returns how many bytes are left for new properties.
func (w *Writer) Free() int { return len(w.data(w.header().used)) }

// Set adds or changes a property and wakes those who wait for it.
func (w *Writer) Set(name, value string) error {
	if len(value) >= ValueMax && !ReadOnly(name) {
		return ErrTooLong
	}
	switch offset := w.find(name); {
	case offset == 0:
		if err := w.add(name, value); err != nil {
			return err
		}
	case ReadOnly(name):
		return ErrReadOnly
	default:
		w.update(w.info(offset), value)
	}
	w.header().serial.Add(1)
	futex(&w.header().serial, futexWake, math.MaxInt32, nil)
	return nil
}

// update sends readers to a copy of the old value meanwhile, so none ever waits for the writer.
func (w *Writer) update(p *info, value string) {
	serial := p.serial.Load()
	w.backup().store(p.value.load(int(serial >> lengthShift)))
	p.serial.Store(serial | dirtyFlag)
	p.value.store(value)
	p.serial.Store(uint32(len(value))<<lengthShift | (serial+2)&counterMask)
	futex(&p.serial, futexWake, math.MaxInt32, nil)
}

// add fills in each new object before it stores the link that makes it visible.
func (w *Writer) add(name, value string) error {
	if Cost(name, value) > w.Free() {
		return ErrFull
	}
	var at uint32
	for part := range strings.SplitSeq(name, ".") {
		link := w.link(at, part)
		if at = link.Load(); at == 0 {
			at = w.allocate(nodeSize, part)
			w.node(at).nameLen = uint32(len(part))
			link.Store(at)
		}
	}
	offset := w.allocate(infoSize, name)
	p := w.info(offset)
	if len(value) < ValueMax {
		p.value.store(value)
		p.serial.Store(uint32(len(value)) << lengthShift)
	} else {
		p.value.store(longNotice)
		p.value[longOffsetWord].Store(w.allocate(0, value) - offset)
		p.serial.Store(uint32(len(longNotice))<<lengthShift | longFlag)
	}
	w.node(at).info.Store(offset)
	return nil
}

// Cost returns the most bytes that adding a property can take.
func Cost(name, value string) int {
	n := int(infoSize) + align(len(name)+1)
	for part := range strings.SplitSeq(name, ".") {
		n += int(nodeSize) + align(len(part)+1)
	}
	if len(value) >= ValueMax {
		n += align(len(value) + 1)
	}
	return n
}

// allocate returns the offset of size zero bytes followed by text and a NUL.
func (w *Writer) allocate(size uint32, text string) uint32 {
	h := w.header()
	offset := h.used
	h.used += size + uint32(align(len(text)+1))
	copy(w.data(offset+size), text)
	return offset
}

func (s *slot) store(value string) {
	var b [ValueMax]byte
	copy(b[:], value)
	for i := 0; i <= len(value); i += 4 {
		s[i/4].Store(binary.NativeEndian.Uint32(b[i:]))
	}
}
