package request

import (
	"context"
	"fmt"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A Screen is one that a request adds to its target.
type Screen struct {
	Shown   Shown
	VNCPort int // with [ByVNC]; by default the first that is free
}

// Shown says where a screen is shown, as --display does.
type Shown string

// The places.
const (
	NoScreen Shown = ""
	Headless Shown = "headless"
	InWindow Shown = "window"
	ByVNC    Shown = "vnc"
	Anywhere Shown = "auto" // in a window, or else by VNC
)

// viewer chooses where the screen is shown, and tells the user where to look.
func (r *Request) viewer(ctx context.Context, arch initramfs.Arch) (viewer qemu.Viewer, err error) {
	switch r.Screen.Shown {
	case NoScreen, Headless:
		return viewer, nil
	case InWindow:
		if viewer.Window, err = qemuhost.Window(ctx, arch); err != nil {
			return viewer, fmt.Errorf("%w\nOr use --display=vnc:%d, and a VNC viewer", err, qemuhost.FirstVNCPort)
		}
		return viewer, nil
	case Anywhere:
		if viewer.Window, err = qemuhost.Window(ctx, arch); err == nil {
			return viewer, nil
		}
		if r.DryRun {
			return viewer, fmt.Errorf("%w\n%s", err, unguardedVNC)
		}
		r.note("zygoboot: " + err.Error())
	}
	if viewer.VNCPort = r.Screen.VNCPort; viewer.VNCPort == 0 {
		if viewer.VNCPort, err = qemuhost.FreeVNCPort(); err != nil {
			return viewer, err
		}
	}
	r.note(fmt.Sprint("zygoboot: the screen is served by VNC on 127.0.0.1:", viewer.VNCPort))
	return viewer, nil
}
