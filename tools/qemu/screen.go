package qemu

import (
	"fmt"
	"net"
	"os/exec"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A Viewer is where a machine's screen is shown. With the zero value it is shown nowhere.
type Viewer struct {
	Window  string // one of QEMU's -display types
	VNCPort int    // on 127.0.0.1
}

// screen gives a target with a display its screen, touch and keys.
func screen(p plan) (*device, error) {
	t := p.image.Target
	if t.Display == nil {
		return nil, nil
	}
	if p.machine.bus == noBus {
		return nil, fmt.Errorf("QEMU's %s has no screen that Linux can draw on; use qemu-arm64, or take out the display block", t.Machine.Type)
	}
	width, height := t.Display.Size()
	if t.Board != nil && t.Display.Width == 0 {
		width, height = 1280, 800 // a board takes what its monitor has
	}
	if t.Board != nil && t.Arch == initramfs.X86_64 && (width < 640 || height < 480) {
		return nil, t.Errorf("display", "UEFI does not start on a screen that is smaller than 640x480; give a larger one")
	}
	gpu := p.machine.virtio("gpu") + ",edid=off"
	if p.hasBoardDisk() && t.Machine.Firmware != "" && t.Arch == initramfs.X86_64 {
		gpu = "VGA,romfile=" // as on a real PC, the firmware leaves a framebuffer
	}
	d := &device{
		args: []string{
			"-device", fmt.Sprintf("%s,xres=%d,yres=%d", gpu, width, height),
			"-device", p.machine.virtio("tablet"),
			"-device", p.machine.virtio("keyboard"),
		},
		// The kernel would take a while to put a console on the screen, only for surfaceflinger to cover it.
		kernelOptions: append(p.machine.quickInterrupts(), "drm_kms_helper.fbdev_emulation=0"),
	}
	if p.machine.bus == mmio {
		d.args = append(d.args, "-global", "virtio-mmio.force-legacy=false") // their drivers take no legacy device
	}
	if window := p.Viewer.Window; window != "" {
		// The guest takes the pointer for a finger, and draws none.
		d.hostArgs = []string{"-display", window + ",show-cursor=on"}
	}
	if port := p.Viewer.VNCPort; port != 0 {
		d.hostArgs = append(d.hostArgs, "-vnc", "none") // a server that listens nowhere
		d.attach = func(_ *exec.Cmd, a *attachment) error { return attachVNC(a, port) }
	}
	return d, nil
}

// attachVNC hands QEMU each connection that the port admits.
func attachVNC(a *attachment, port int) error {
	l, err := a.listen("VNC", port)
	a.serve = func(m *vm.Machine) {
		go l.Serve(func(viewer *net.TCPConn) {
			if m.Monitor().AddViewer(viewer) != nil {
				ownerport.Reset(viewer)
			}
		})
	}
	return err
}
