package qemu

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// A Viewer is where a machine's screen is shown. With the zero value it is shown nowhere.
type Viewer struct {
	Window  string // one of QEMU's -display types; see [FindWindow]
	VNCPort int    // on 127.0.0.1, from [FirstVNCPort] up
}

// FirstVNCPort is the lowest port that QEMU serves VNC on.
const FirstVNCPort = 5900

// FindWindow returns a viewer that opens a window on this host, or says why there is none.
func FindWindow(ctx context.Context, arch initramfs.Arch) (Viewer, error) {
	path, err := qemuhost.Find(arch)
	if err != nil {
		return Viewer{}, err
	}
	out, err := exec.CommandContext(ctx, path, "-display", "help").Output()
	if err != nil {
		return Viewer{}, fmt.Errorf("%s -display help: %w", path, err)
	}
	return chooseWindow(strings.Fields(string(out)), os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != "")
}

func chooseWindow(types []string, hasDesktop bool) (Viewer, error) {
	i := slices.IndexFunc(types, func(name string) bool { return name == "gtk" || name == "sdl" })
	switch {
	case i < 0:
		return Viewer{}, errors.New("this QEMU cannot open a window; install that part with: sudo apt-get install qemu-system-gui")
	case !hasDesktop:
		return Viewer{}, errors.New("there is no desktop to open a window on, since neither DISPLAY nor WAYLAND_DISPLAY is set")
	}
	return Viewer{Window: types[i]}, nil
}

// FindVNC returns a viewer on the first of VNC's usual ports that is free.
func FindVNC() (Viewer, error) {
	const ports = 100
	for port := FirstVNCPort; port < FirstVNCPort+ports; port++ {
		if checkPort("VNC", port) == nil {
			return Viewer{VNCPort: port}, nil
		}
	}
	return Viewer{}, fmt.Errorf("ports %d to %d are all in use; name another, as in --display=vnc:6000",
		FirstVNCPort, FirstVNCPort+ports-1)
}

// loadDisplay gives the machine a screen, if the target has one.
func (s *Spec) loadDisplay(t *images.Target, o Options) error {
	switch {
	case t.Display == nil:
		return nil
	case s.is("raspi"):
		return fmt.Errorf("QEMU's %s has no screen that Linux can draw on; use qemu-arm64, or take out the display block", s.Machine.Type)
	}
	s.screen.X, s.screen.Y = t.Display.Size()
	if t.Board != nil && *t.Display == (images.Display{}) {
		s.screen = image.Pt(1280, 800) // a board takes what its monitor has
	}
	if t.Board != nil && t.Arch == initramfs.X86_64 && (s.screen.X < 640 || s.screen.Y < 480) {
		return t.Errorf("display", "UEFI does not start on a screen that is smaller than 640x480; give a larger one")
	}
	s.Viewer = o.Viewer
	return nil
}

func (s Spec) hasScreen() bool { return s.screen.X > 0 }

func (s Spec) displayType() string {
	if s.Viewer.Window == "" {
		return "none"
	}
	return s.Viewer.Window + ",show-cursor=on" // the guest takes the pointer for a finger, and draws none
}

func (s Spec) displayArgs() []string {
	if !s.hasScreen() {
		return nil
	}
	gpu := s.virtio("gpu") + ",edid=off"
	if s.Firmware != "" && s.Arch == initramfs.X86_64 {
		gpu = "VGA,romfile=" // as on a real PC, the firmware leaves a framebuffer
	}
	args := []string{
		"-device", fmt.Sprintf("%s,xres=%d,yres=%d", gpu, s.screen.X, s.screen.Y),
		"-device", s.virtio("tablet"),
		"-device", s.virtio("keyboard"),
	}
	if s.is("virt") || s.is("microvm") {
		args = append(args, "-global", "virtio-mmio.force-legacy=false") // their drivers take no legacy device
	}
	if s.Viewer.VNCPort != 0 {
		args = append(args, "-vnc", "127.0.0.1:"+strconv.Itoa(s.Viewer.VNCPort-FirstVNCPort))
	}
	return args
}
