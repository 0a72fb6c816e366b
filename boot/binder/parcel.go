package binder

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"unicode/utf16"
	"unicode/utf8"
)

// All four guest architectures are little-endian.
var le = binary.LittleEndian

// A Parcel holds the arguments or the results of a call. Values are read in
// the order in which they were written. The zero value is an empty parcel.
//
// The first failure is kept for [Parcel.Err] and later reads give zero values,
// so read all the arguments, check once, and only then act on them.
type Parcel struct {
	data    []byte
	pos     int
	objects []object // by rising offset
	err     error

	senderContext string // of an incoming call
}

// newParcel makes a parcel and room for a typical reply in one allocation.
func newParcel() *Parcel {
	p := new(struct {
		Parcel
		room [56]byte
	})
	p.data = p.room[:0]
	return &p.Parcel
}

// maxKept is the most memory that a parcel keeps from one use to the next.
const maxKept = 4096

// reset closes the parcel and leaves it empty.
func (p *Parcel) reset() {
	p.Close()
	if cap(p.data) > maxKept {
		p.data = nil
	}
	*p = Parcel{data: p.data[:0]}
}

// Err returns the first failure to read or write. It wraps a [Status].
func (p *Parcel) Err() error { return p.err }

// Bytes returns the parcel's contents as they are on the wire.
func (p *Parcel) Bytes() []byte { return p.data }

// Remaining returns how many bytes are left to read.
func (p *Parcel) Remaining() int { return len(p.data) - p.pos }

func (p *Parcel) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// next consumes n bytes and their padding. The size is 64 bits wide so that no
// length from a peer can overflow it in a 32-bit process.
func (p *Parcel) next(n int64) []byte {
	padded := (n + 3) &^ 3
	switch {
	case p.err != nil:
		return nil
	case n < 0:
		p.fail(fmt.Errorf("%w: negative length before byte %d of the parcel", ErrBadValue, p.pos))
		return nil
	case padded > int64(len(p.data)-p.pos):
		p.fail(fmt.Errorf("%w: %d bytes wanted at byte %d of %d", ErrNotEnoughData, n, p.pos, len(p.data)))
		return nil
	}
	b := p.data[p.pos : p.pos+int(n)]
	p.pos += int(padded)
	return b
}

func (p *Parcel) pad() { p.data = append(p.data, "\x00\x00\x00"[:-len(p.data)&3]...) }

// WriteInt32 writes AIDL's int.
func (p *Parcel) WriteInt32(v int32) { p.data = le.AppendUint32(p.data, uint32(v)) }

// ReadInt32 reads AIDL's int.
func (p *Parcel) ReadInt32() int32 {
	if b := p.next(4); b != nil {
		return int32(le.Uint32(b))
	}
	return 0
}

// WriteInt64 writes AIDL's long.
func (p *Parcel) WriteInt64(v int64) { p.data = le.AppendUint64(p.data, uint64(v)) }

// ReadInt64 reads AIDL's long.
func (p *Parcel) ReadInt64() int64 {
	if b := p.next(8); b != nil {
		return int64(le.Uint64(b))
	}
	return 0
}

// WriteFloat32 writes AIDL's float.
func (p *Parcel) WriteFloat32(v float32) { p.WriteInt32(int32(math.Float32bits(v))) }

// ReadFloat32 reads AIDL's float.
func (p *Parcel) ReadFloat32() float32 { return math.Float32frombits(uint32(p.ReadInt32())) }

// WriteFloat64 writes AIDL's double.
func (p *Parcel) WriteFloat64(v float64) { p.WriteInt64(int64(math.Float64bits(v))) }

// ReadFloat64 reads AIDL's double.
func (p *Parcel) ReadFloat64() float64 { return math.Float64frombits(uint64(p.ReadInt64())) }

// WriteBool writes AIDL's boolean.
func (p *Parcel) WriteBool(v bool) {
	if v {
		p.WriteInt32(1)
	} else {
		p.WriteInt32(0)
	}
}

// ReadBool reads AIDL's boolean.
func (p *Parcel) ReadBool() bool { return p.ReadInt32() != 0 }

// null is the length of a null string or array.
const null = -1

// WriteBytes writes AIDL's byte[]. A nil slice is written as an empty array.
func (p *Parcel) WriteBytes(b []byte) {
	p.WriteInt32(int32(len(b)))
	p.data = append(p.data, b...)
	p.pad()
}

// ReadBytes reads AIDL's byte[]. A null array gives nil.
func (p *Parcel) ReadBytes() []byte {
	n := p.ReadInt32()
	if n == null {
		return nil
	}
	return bytes.Clone(p.next(int64(n)))
}

// WriteString writes AIDL's String, which travels as UTF-16. Bytes that are
// not UTF-8 become U+FFFD; [Parcel.WriteBytes] keeps them.
func (p *Parcel) WriteString(s string) {
	start := len(p.data)
	b := le.AppendUint32(p.data, 0)
	for _, r := range s {
		if r > 0xffff {
			high, low := utf16.EncodeRune(r)
			b, r = le.AppendUint16(b, uint16(high)), low
		}
		b = le.AppendUint16(b, uint16(r))
	}
	le.PutUint32(b[start:], uint32(len(b)-start-4)/2)
	p.data = le.AppendUint16(b, 0)
	p.pad()
}

// ReadString reads AIDL's String. A null string gives "".
func (p *Parcel) ReadString() string { return string(p.readString(make([]byte, 0, 64))) }

// readString appends the next string to s as UTF-8.
func (p *Parcel) readString(s []byte) []byte {
	n := p.ReadInt32()
	if n == null {
		return s
	}
	b := p.next(2*int64(n) + 2)
	if b == nil {
		return s
	}
	if le.Uint16(b[len(b)-2:]) != 0 {
		p.fail(fmt.Errorf("%w: the string before byte %d of the parcel does not end in NUL", ErrBadValue, p.pos))
		return s
	}
	for ; len(b) > 2; b = b[2:] {
		r := rune(le.Uint16(b))
		if utf16.IsSurrogate(r) {
			if r = utf16.DecodeRune(r, rune(le.Uint16(b[2:]))); r != utf8.RuneError {
				b = b[2:]
			}
		}
		s = utf8.AppendRune(s, r)
	}
	return s
}

// WriteStrings writes AIDL's String[].
func (p *Parcel) WriteStrings(list []string) { WriteList(p, list, (*Parcel).WriteString) }

// ReadStrings reads AIDL's String[].
func (p *Parcel) ReadStrings() []string { return ReadList(p, (*Parcel).ReadString) }

// WriteList writes an array, each element with write.
func WriteList[T any](p *Parcel, list []T, write func(*Parcel, T)) {
	p.WriteInt32(int32(len(list)))
	for _, v := range list {
		write(p, v)
	}
}

// ReadList reads an array, each element with read. A null or empty one gives nil.
func ReadList[T any](p *Parcel, read func(*Parcel) T) []T {
	n := p.ReadInt32()
	if n < null || int(n) > (len(p.data)-p.pos)/4 {
		p.fail(fmt.Errorf("%w: an array of %d elements at byte %d of %d", ErrBadValue, n, p.pos, len(p.data)))
	}
	var list []T
	for ; n > 0 && p.err == nil; n-- {
		list = append(list, read(p))
	}
	return list
}
