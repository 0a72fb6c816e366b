package gui

import (
	"image"
	"os"

	"github.com/zygoboot/zygoboot/boot/binder"
)

const (
	// Slots is how many buffers a surface has. One is drawn in while the other is shown.
	Slots = 2
	// SurfaceMemory is the name of their memory, which /proc/PID/maps shows after "/memfd:".
	SurfaceMemory = "surface"
)

const (
	iProducer   binder.Interface = "android.gui.IGraphicBufferProducer"
	queueBuffer                  = binder.FirstCall
)

// ServeProducer returns the object through which a surface's holder shows its frames.
// damage is where the slot differs from the one that was queued before.
func ServeProducer(queue func(slot int, damage image.Rectangle) error) *binder.Object {
	return &binder.Object{Interface: iProducer, Methods: binder.Methods{
		queueBuffer: func(c *binder.Call) error {
			slot, damage := int(c.Data.ReadInt32()), image.Rectangle{Min: readPoint(c.Data), Max: readPoint(c.Data)}
			if err := c.Data.Err(); err != nil {
				return err
			}
			if slot < 0 || slot >= Slots {
				return binder.IllegalArgument.Errorf("a surface has no slot %d", slot)
			}
			return queue(slot, damage)
		},
	}}
}

// A Handle is the right to draw on one surface. The zero Handle is no surface.
type Handle struct {
	Producer binder.Binder
	Memory   *os.File
	Size     image.Point
	Density  int
}

// Close gives up this process's copy of the handle.
func (h Handle) Close() {
	if h.Producer != nil {
		h.Producer.Release()
		h.Memory.Close()
	}
}

// WriteHandle writes a copy of h.
func WriteHandle(p *binder.Parcel, h Handle) {
	p.WriteBinder(h.Producer)
	if h.Producer != nil {
		p.WriteFile(h.Memory)
		writePoint(p, h.Size)
		p.WriteInt32(int32(h.Density))
	}
}

// ReadHandle reads what [WriteHandle] wrote.
func ReadHandle(p *binder.Parcel) Handle {
	producer := p.ReadBinder()
	if producer == nil {
		return Handle{}
	}
	return Handle{producer, p.ReadFile(), readPoint(p), int(p.ReadInt32())}
}

// A Surface is drawn on by turns of [Surface.Lock] and [Surface.Post].
type Surface struct {
	Bounds image.Rectangle

	producer binder.Binder
	buffers  Buffers
	slot     int             // the one last locked
	damage   image.Rectangle // where it differs from the other; empty before the first frame
}

// Open turns a handle into a surface, or closes it.
func Open(h Handle) (*Surface, error) {
	defer h.Memory.Close()
	buffers, err := MapBuffers(h.Memory, h.Size, Slots, ReadWrite)
	if err != nil {
		h.Producer.Release()
		return nil, err
	}
	return &Surface{Bounds: image.Rectangle{Max: h.Size}, producer: h.Producer, buffers: buffers, slot: Slots - 1}, nil
}

// Lock begins a frame, and returns the part of it that lies in damage.
// It starts as a copy of the last frame. The first frame is black, and is returned whole.
func (s *Surface) Lock(damage image.Rectangle) *image.RGBA {
	damage = damage.Intersect(s.Bounds)
	if s.damage.Empty() || damage.Empty() {
		damage = s.Bounds
	}
	front := s.buffers.Slot(s.slot)
	s.slot = (s.slot + 1) % Slots
	back := s.buffers.Slot(s.slot)
	for y := s.damage.Min.Y; y < s.damage.Max.Y; y++ {
		from, to := back.PixOffset(s.damage.Min.X, y), back.PixOffset(s.damage.Max.X, y)
		copy(back.Pix[from:to], front.Pix[from:to])
	}
	s.damage = damage
	return back.SubImage(damage).(*image.RGBA)
}

// Post ends the frame, and returns once surfaceflinger has let go of the one before.
// Another goroutine may call it, and it may run while the surface is closed.
func (s *Surface) Post() error {
	_, err := iProducer.Call(s.producer, queueBuffer, func(p *binder.Parcel) {
		p.WriteInt32(int32(s.slot))
		writePoint(p, s.damage.Min)
		writePoint(p, s.damage.Max)
	})
	return err
}

// Close unmaps the buffers. The garbage collector releases the producer, which a Post may still be using.
func (s *Surface) Close() { s.buffers.Unmap() }
