package surfaceflinger

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// A service carries binder calls to the compositor, one at a time. None of them waits for a client.
type service struct {
	mu         sync.Mutex
	compositor *compositor
	manager    gui.Listener // the window manager; its Binder is nil while there is none
}

// enforce stands for one of Android's permissions, which root, system and the others hold.
func enforce(c binder.Caller, permission string, others ...int) error {
	if c.UID == fixedid.Root || c.UID == fixedid.System || slices.Contains(others, c.UID) {
		return nil
	}
	return binder.Security.Errorf("Permission Denial: pid=%d, uid=%d lacks android.permission.%s", c.PID, c.UID, permission)
}

const manage = "ACCESS_SURFACE_FLINGER"

func (s *service) Connect(c binder.Caller, manager gui.Listener) (gui.Display, error) {
	if err := enforce(c, manage); err != nil {
		return gui.Display{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.manager = manager
	s.compositor.arrange(nil)
	_, err := manager.LinkToDeath(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.manager == manager {
			s.manager = gui.Listener{}
			s.compositor.arrange(nil)
		}
	})
	return s.compositor.display, err
}

func (s *service) CreateSurface(c binder.Caller, id gui.SurfaceID, name string, size image.Point) (gui.Handle, error) {
	if err := enforce(c, manage); err != nil {
		return gui.Handle{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	display := s.compositor.display
	if size.X < 1 || size.Y < 1 || size.X > display.Size.X || size.Y > display.Size.Y {
		return gui.Handle{}, binder.IllegalArgument.Errorf("a surface of %v does not fit the display's %v", size, display.Size)
	}
	memory, err := gui.Allocate(gui.SurfaceMemory, size, gui.Slots)
	if err != nil {
		return gui.Handle{}, err
	}
	buffers, err := gui.MapBuffers(memory, size, gui.Slots, gui.ReadOnly)
	if err != nil {
		memory.Close()
		return gui.Handle{}, err
	}
	l := &layer{Layer: gui.Layer{Surface: id}, name: name, buffers: buffers}
	s.compositor.layers = append(s.compositor.layers, l)
	producer := gui.ServeProducer(func(slot int, damage image.Rectangle) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.compositor.queue(l, slot, damage) && s.manager.Binder != nil {
			_ = s.manager.OnFirstFrame(id) // if it has died, a notice follows
		}
		return nil
	})
	return gui.Handle{Producer: producer, Memory: memory, Size: size, Density: display.Density}, nil
}

func (s *service) SetLayers(c binder.Caller, layers []gui.Layer) error {
	if err := enforce(c, manage); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.compositor.arrange(layers)
	return nil
}

func (s *service) CaptureDisplay(c binder.Caller) (*os.File, image.Point, error) {
	size := s.compositor.display.Size
	if err := enforce(c, "READ_FRAME_BUFFER", fixedid.Shell); err != nil {
		return nil, size, err
	}
	memory, err := gui.Allocate("screencap", size, 1)
	if err != nil {
		return nil, size, err
	}
	buffers, err := gui.MapBuffers(memory, size, 1, gui.ReadWrite)
	if err != nil {
		memory.Close()
		return nil, size, err
	}
	defer buffers.Unmap()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.compositor.capture(buffers.Slot(0))
	return memory, size, nil
}

// dump writes to memory first, so that a reader that stalls does not stall the screen.
func (s *service) dump(w io.Writer, c binder.Caller, args []string) {
	if err := enforce(c, "DUMP", fixedid.Shell); err != nil {
		fmt.Fprintln(w, err)
		return
	}
	var text bytes.Buffer
	s.mu.Lock()
	if slices.Contains(args, "--list") {
		for _, l := range s.compositor.layers {
			fmt.Fprintln(&text, l.name)
		}
	} else {
		s.compositor.dump(&text)
	}
	s.mu.Unlock()
	_, _ = text.WriteTo(w) // a reader that has gone is no failure of ours
}
