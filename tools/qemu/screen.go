package qemu

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
)

// ErrNoScreen is the error of a machine whose target has no display.
var ErrNoScreen = errors.New("the machine has no display")

// Screenshot returns what the machine's screen shows, as QEMU sees it.
func (m *Machine) Screenshot(ctx context.Context) (*image.RGBA, error) {
	var scratch Spec
	path, err := scratch.addScratch("screen.ppm", func(io.Writer) error { return nil })
	defer scratch.Close()
	if err != nil {
		return nil, err
	}
	if err := m.onScreen(ctx, "screendump", screendump{path}); err != nil {
		return nil, err
	}
	return readPPM(bufio.NewReader(scratch.scratch[0]))
}

// Touch puts a finger on the screen at a pixel, moves it there, or lifts it from there.
func (m *Machine) Touch(ctx context.Context, at image.Point, down bool) error {
	screen, err := m.Screenshot(ctx) // for its size, which the guest chooses
	if err != nil {
		return err
	}
	const axisRange = 1 << 15
	axis := func(name string, pixel, size int) inputEvent {
		return inputEvent{"abs", axisEvent{name, (2*pixel + 1) * axisRange / (2 * size)}}
	}
	size := screen.Rect.Size()
	events := []inputEvent{axis("x", at.X, size.X), axis("y", at.Y, size.Y), {"btn", buttonEvent{"left", down}}}
	return m.onScreen(ctx, "input-send-event", inputEvents{events})
}

// Key presses or releases the key that QEMU calls name, such as "a", "shift" or "esc".
func (m *Machine) Key(ctx context.Context, name string, down bool) error {
	return m.onScreen(ctx, "input-send-event", inputEvents{[]inputEvent{{"key", keyEvent{keyName{"qcode", name}, down}}}})
}

func (m *Machine) onScreen(ctx context.Context, command string, arguments any) error {
	if !m.hasScreen {
		return ErrNoScreen
	}
	return m.monitor.execute(ctx, command, arguments)
}

// The arguments of QMP's commands.
type (
	screendump struct {
		Filename string `json:"filename"`
	}
	inputEvents struct {
		Events []inputEvent `json:"events"`
	}
	inputEvent struct {
		Type string `json:"type"`
		Data any    `json:"data"`
	}
	axisEvent struct {
		Axis  string `json:"axis"`
		Value int    `json:"value"`
	}
	buttonEvent struct {
		Button string `json:"button"`
		Down   bool   `json:"down"`
	}
	keyEvent struct {
		Key  keyName `json:"key"`
		Down bool    `json:"down"`
	}
	keyName struct {
		Type string `json:"type"`
		Data string `json:"data"`
	}
)

// readPPM reads the one format that every build of QEMU writes.
func readPPM(r *bufio.Reader) (*image.RGBA, error) {
	const maxSide = 16384
	var width, height int
	if _, err := fmt.Fscanf(r, "P6\n%d %d\n255\n", &width, &height); err != nil {
		return nil, fmt.Errorf("QEMU's screenshot is no PPM file: %w", err)
	}
	if min(width, height) < 1 || max(width, height) > maxSide {
		return nil, fmt.Errorf("QEMU's screenshot is %dx%d pixels", width, height)
	}
	screen := image.NewRGBA(image.Rect(0, 0, width, height))
	for i := 0; i < len(screen.Pix); i += 4 {
		if _, err := io.ReadFull(r, screen.Pix[i:i+3]); err != nil {
			return nil, fmt.Errorf("QEMU's screenshot is cut short: %w", err)
		}
		screen.Pix[i+3] = 0xff
	}
	return screen, nil
}

// saveScreenshot writes the screen as a PNG file. It is for the end of a run, so no context of the run's can limit it.
func (m *Machine) saveScreenshot(path string) error {
	ctx, cancel := withLimit(context.Background(), shutdownLimit)
	defer cancel()
	screen, err := m.Screenshot(ctx)
	if err == nil {
		err = atomicfile.Write(path, 0o644, func(f *os.File) error { return png.Encode(f, screen) })
	}
	if err != nil {
		return fmt.Errorf("no screenshot was written to %s: %w", path, err)
	}
	return nil
}

// lookAtShutdown takes the session's screenshot as soon as the guest begins to stop of its own accord.
func (m *Machine) lookAtShutdown() {
	_ = m.await(context.Background(), func(r *record) (bool, error) { return r.powerctl != "" || r.stopped, nil })
	_ = m.lastLook() // the session reports its error
}
