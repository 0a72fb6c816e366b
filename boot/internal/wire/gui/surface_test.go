package gui

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"testing"
)

func TestFramesBuildOnOneAnother(t *testing.T) {
	size := image.Pt(40, 30)
	memory, err := Allocate("test", size, Slots)
	if err != nil {
		t.Fatal(err)
	}
	if memory.Truncate(0) == nil {
		t.Error("a holder can shrink the memory")
	}
	theirs, err := MapBuffers(memory, size, Slots, ReadOnly)
	if err != nil {
		t.Fatal(err)
	}
	front, want := -1, image.NewRGBA(image.Rectangle{Max: size})
	producer := ServeProducer(func(slot int, _ image.Rectangle) error {
		front = slot
		return nil
	})
	s, err := Open(Handle{Producer: producer, Memory: memory, Size: size})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()

	random := rand.New(rand.NewPCG(1, 2))
	for frame := range 200 {
		dst := s.Lock(image.Rect(random.IntN(50), random.IntN(40), random.IntN(50), random.IntN(40)))
		if frame == 0 && dst.Rect != s.Bounds {
			t.Errorf("the first frame is %v", dst.Rect)
		}
		ink := image.NewUniform(color.RGBA{R: uint8(frame), A: 0xff})
		draw.Draw(dst, dst.Rect.Inset(1), ink, image.Point{}, draw.Src)
		if front >= 0 && !bytes.Equal(theirs.Slot(front).Pix, want.Pix) {
			t.Fatalf("drawing frame %d changed the one on the screen", frame)
		}
		draw.Draw(want, dst.Rect.Inset(1), ink, image.Point{}, draw.Src)
		if err := s.Post(); err != nil || !bytes.Equal(theirs.Slot(front).Pix, want.Pix) {
			t.Fatalf("frame %d is wrong: %v", frame, err)
		}
	}
	s.slot = Slots
	if s.Post() == nil {
		t.Error("a slot that does not exist was taken")
	}
}
