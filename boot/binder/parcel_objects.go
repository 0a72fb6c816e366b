package binder

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// An object is a binder or a file that a parcel holds a reference to. The bytes
// at its offset are for the driver only: reads trust this record, so a peer
// cannot forge a handle out of plain data.
type object struct {
	offset int
	binder Binder
	file   *os.File
}

// Close releases the binders and files that the parcel holds. Sending a parcel
// closes it, as does returning from the method that it was given to. Closing a
// reply is optional: it only gets there before the garbage collector.
func (p *Parcel) Close() {
	if p == nil || len(p.objects) == 0 {
		return
	}
	for _, o := range p.objects {
		if o.binder != nil {
			o.binder.Release()
		} else if o.file != nil {
			o.file.Close()
		}
	}
	p.objects = nil
	p.fail(fmt.Errorf("%w: the parcel's objects are gone, as it has been sent or closed", ErrInvalidOperation))
}

// WriteBinder writes a reference to b, which may be nil.
func (p *Parcel) WriteBinder(b Binder) {
	if o, ok := b.(*Object); b == nil || ok && o == nil {
		p.data = flatObject{kind: typeBinder}.append(p.data)
		p.writeStability(0)
		return
	}
	if b == ContextManager() {
		p.fail(fmt.Errorf("%w: the context manager cannot be sent, and every process has it", ErrInvalidOperation))
		return
	}
	if err := b.hold(); err != nil {
		p.fail(err)
		return
	}
	p.objects = append(p.objects, object{offset: len(p.data), binder: b})
	p.data = b.flatten().append(p.data)
	p.writeStability(StabilityOf(b))
}

// ReadBinder reads a reference, which may be nil. An object of this process
// comes back as the very [*Object] that was sent.
func (p *Parcel) ReadBinder() Binder {
	offset := p.pos
	b := p.next(flatObjectSize)
	stability := p.readStability()
	if p.err != nil {
		return nil
	}
	o := p.objectAt(offset)
	if flat := parseFlatObject(b); o == nil && flat.kind == typeBinder && flat.value == 0 {
		return nil
	}
	if o == nil || o.binder == nil {
		p.fail(fmt.Errorf("%w: no binder at byte %d of the parcel", ErrBadType, offset))
		return nil
	}
	if err := o.binder.hold(); err != nil {
		p.fail(err)
		return nil
	}
	if proxy, ok := o.binder.(*Proxy); ok {
		// The first sender's word holds, so that a later one cannot change it.
		proxy.ref.stability.CompareAndSwap(0, uint32(stability))
	}
	return o.binder
}

// WriteFile writes a duplicate of f's descriptor, so f may be closed at once.
func (p *Parcel) WriteFile(f *os.File) {
	fd, err := duplicate(f)
	if err != nil {
		p.fail(fmt.Errorf("%w: cannot send a file: %w", ErrBadValue, err))
		return
	}
	p.objects = append(p.objects, object{offset: len(p.data), file: os.NewFile(uintptr(fd), f.Name())})
	p.data = flatObject{kind: typeFD, flags: 0x7f | acceptsFDs, value: uint64(fd), cookie: 1}.append(p.data)
}

// duplicate avoids [os.File.Fd], which would put the file in blocking mode.
func duplicate(f *os.File) (fd int, err error) {
	raw, err := f.SyscallConn()
	if err != nil {
		return -1, err
	}
	errControl := raw.Control(func(old uintptr) { fd, err = unix.FcntlInt(old, unix.F_DUPFD_CLOEXEC, 0) })
	return fd, cmp.Or(errControl, err)
}

// ReadFile reads a descriptor. The caller closes it.
func (p *Parcel) ReadFile() *os.File {
	offset := p.pos
	if p.next(flatObjectSize) == nil {
		return nil
	}
	o := p.objectAt(offset)
	if o == nil || o.file == nil {
		p.fail(fmt.Errorf("%w: no descriptor at byte %d of the parcel", ErrBadType, offset))
		return nil
	}
	f := o.file
	o.file = nil
	return f
}

func (p *Parcel) objectAt(offset int) *object {
	i, ok := slices.BinarySearchFunc(p.objects, offset, func(o object, offset int) int { return cmp.Compare(o.offset, offset) })
	if !ok {
		return nil
	}
	return &p.objects[i]
}
