package screen

import (
	"errors"
	"fmt"
	"image"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// A bench is surfaceflinger and every app.
type bench struct {
	*session
	t       *testing.T
	pending []func() func()
	log     []string
	full    bool // there is no memory for a surface
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t}
	b.session = &session{windows: new(window.Manager), composer: b, call: func(work func() func()) { b.pending = append(b.pending, work) }}
	b.layout = layOut(gui.Display{Size: image.Pt(480, 800), Density: gui.BaseDensity}, false)
	return b
}

func (b *bench) CreateSurface(id gui.SurfaceID, _ string, _ image.Point) (gui.Handle, error) {
	if b.full {
		return gui.Handle{}, errors.New("no memory")
	}
	return gui.Handle{Density: int(id)}, nil
}

func (b *bench) SetLayers(layers []gui.Layer) error {
	var visible []gui.SurfaceID
	for _, l := range layers {
		if l.Visible {
			visible = append(visible, l.Surface)
		}
	}
	b.log = append(b.log, fmt.Sprint(visible))
	return nil
}

func (b *bench) SetSurface(token lifecycle.Token, h gui.Handle) {
	b.log = append(b.log, fmt.Sprintf("%c=%d", rune(token), h.Density))
}

func (b *bench) DispatchInput(lifecycle.Token, int64, input.Event) {}

// stack has a window for each letter, of which the first is resumed.
func (b *bench) stack(letters string) {
	var windows []window.Window
	for _, letter := range letters {
		windows = append(windows, window.Window{Token: lifecycle.Token(letter), State: lifecycle.Stopped, Client: b})
	}
	windows[0].State = lifecycle.Resumed
	b.windows.Arrange(windows)
	b.follow()
}

func (b *bench) expect(want string, busy bool) {
	b.t.Helper()
	for ; len(b.pending) > 0; b.pending = b.pending[1:] {
		b.pending[0]()()
	}
	if got := strings.Join(b.log, " "); got != want || b.busy() != busy {
		b.t.Errorf("got %q and busy=%t, want %q and %t", got, b.busy(), want, busy)
	}
	b.log = nil
}

func TestAWindowIsShownOnceItHasDrawn(t *testing.T) {
	b := newBench(t)
	b.stack("a")
	b.expect("a=3", true)
	b.drawn(3)
	b.expect("[3 1 2]", false)

	// b never draws, and the user goes back.
	b.stack("ba")
	b.expect("b=4", true)
	b.stack("ab")
	b.drawn(4)
	b.expect("b=0 [3 1 2]", false)

	// c is overtaken before its surface has been made.
	b.stack("cab")
	b.stack("bca")
	b.expect("c=0 [3 1 2] b=6", true)
	b.drawn(6)
	b.expect("a=0 [6 1 2]", false)

	// b dies. Nothing is sent to it.
	b.stack("a")
	b.expect("a=7", true)
	b.drawn(7)
	b.expect("[7 1 2]", false)

	b.full = true
	b.stack("da")
	b.expect("", false)
}
