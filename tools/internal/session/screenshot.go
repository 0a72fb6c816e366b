package session

import (
	"context"
	"fmt"
	"image/png"
	"os"
	"sync"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// screenshotProperty has surfaceflinger.rc hold up a shutdown from when it is "wanted" until it is "taken".
const screenshotProperty = "sys.hostlink.screenshot"

// watchScreen returns a function that saves the session's screenshot, if it is to have one. It
// does so once: at the first call, or as soon as the guest begins to stop of its own accord.
func (s Session) watchScreen(m *qemu.Machine) (lastLook func() error) {
	if s.Screenshot == "" {
		return func() error { return nil }
	}
	lastLook = sync.OnceValue(func() error { return saveScreenshot(m, s.Screenshot) })
	go func() {
		m.AwaitShutdown()
		_ = lastLook() // the session reports its error

		_ = m.SetProperty(context.Background(), screenshotProperty, "taken") // the machine may have stopped
	}()
	return lastLook
}

// saveScreenshot writes the screen as a PNG file. It is for the end of a run, so no context of the run's can limit it.
func saveScreenshot(m *qemu.Machine, path string) error {
	ctx, cancel := m.WhileProgressing(context.Background(), patience)
	defer cancel()
	screen, err := m.Monitor().Screenshot(ctx)
	if err == nil {
		err = atomicfile.Write(path, 0o644, func(f *os.File) error { return png.Encode(f, screen) })
	}
	if err != nil {
		return fmt.Errorf("no screenshot was written to %s: %w", path, err)
	}
	return nil
}
