package qemu

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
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
	rgb, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	stride := len(rgb) / height // QEMU pads each row to four bytes, although the format does not
	if stride < 3*width {
		return nil, errors.New("QEMU's screenshot is cut short")
	}
	screen := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			pixel := rgb[y*stride+3*x:]
			screen.SetRGBA(x, y, color.RGBA{pixel[0], pixel[1], pixel[2], 0xff})
		}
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

// screenshotProperty has surfaceflinger.rc hold up a shutdown from when it is "wanted" until it is "taken".
const screenshotProperty = "sys.hostlink.screenshot"

// lookAtShutdown takes the session's screenshot as soon as the guest begins to stop of its own accord.
func (m *Machine) lookAtShutdown() {
	_ = m.await(context.Background(), func(r *record) (bool, error) { return r.powerctl != "" || r.stopped, nil })
	_ = m.lastLook() // the session reports its error

	_ = m.SetProperty(context.Background(), screenshotProperty, "taken") // the machine may have stopped
}
