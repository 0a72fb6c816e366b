package scanout

import (
	"encoding/binary"
	"image"
	"math/bits"
)

// A Format is the layout of a pixel, under DRM's name for it.
type Format string

// The formats.
const (
	XRGB8888 Format = "XRGB8888" // the bytes are blue, green, red and one unused
	XBGR8888 Format = "XBGR8888" // the bytes are as in an image.RGBA
	RGB565   Format = "RGB565"
)

func (f Format) pixelSize() int {
	if f == RGB565 {
		return 2
	}
	return 4
}

// A Frame is pixels in memory.
type Frame struct {
	Pix    []byte
	Stride int
	Size   image.Point
	Format Format
}

func (f Frame) offset(p image.Point) int { return p.Y*f.Stride + p.X*f.Format.pixelSize() }

// Copy converts the pixels of src, from a point on, into the part r of the frame.
// Both must hold all of them. It reads no pixel of the frame, which may be slow memory.
func (f Frame) Copy(r image.Rectangle, src *image.RGBA, from image.Point) {
	convert, pixelSize := swapRedAndBlue, f.Format.pixelSize()
	switch f.Format {
	case XBGR8888:
		convert = func(dst, src []byte) { copy(dst, src) }
	case RGB565:
		convert = pack565
	}
	to, at := f.offset(r.Min), src.PixOffset(from.X, from.Y)
	for range r.Dy() {
		convert(f.Pix[to:to+r.Dx()*pixelSize], src.Pix[at:at+r.Dx()*4])
		to, at = to+f.Stride, at+src.Stride
	}
}

// swapRedAndBlue is most of the cost of a frame, so it takes two pixels at a time.
// They end up with each other's fourth byte, which is unused.
func swapRedAndBlue(dst, src []byte) {
	le := binary.LittleEndian
	swap := func(pair uint64) uint64 { return bits.RotateLeft64(bits.ReverseBytes64(pair), 24) }
	const step = 64
	i := 0
	for ; i+step <= len(src); i += step {
		d, s := (*[step]byte)(dst[i:]), (*[step]byte)(src[i:])
		le.PutUint64(d[0:], swap(le.Uint64(s[0:])))
		le.PutUint64(d[8:], swap(le.Uint64(s[8:])))
		le.PutUint64(d[16:], swap(le.Uint64(s[16:])))
		le.PutUint64(d[24:], swap(le.Uint64(s[24:])))
		le.PutUint64(d[32:], swap(le.Uint64(s[32:])))
		le.PutUint64(d[40:], swap(le.Uint64(s[40:])))
		le.PutUint64(d[48:], swap(le.Uint64(s[48:])))
		le.PutUint64(d[56:], swap(le.Uint64(s[56:])))
	}
	for ; i < len(src); i += 4 {
		le.PutUint32(dst[i:], bits.RotateLeft32(bits.ReverseBytes32(le.Uint32(src[i:])), 24))
	}
}

func pack565(dst, src []byte) {
	for ; len(src) >= 4; dst, src = dst[2:], src[4:] {
		binary.LittleEndian.PutUint16(dst, uint16(src[0]>>3)<<11|uint16(src[1]>>2)<<5|uint16(src[2]>>3))
	}
}
