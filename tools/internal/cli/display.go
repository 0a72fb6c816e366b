package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// anyViewer is what --display means with no value: a window, or else VNC.
const anyViewer = "auto"

// displayFlags give a run a screen.
type displayFlags struct {
	display    string
	screenshot string
}

func (f *displayFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.display, "display", "", "add a screen with touch and keys, shown as `HOW` says: window, vnc:PORT or headless")
	flags.Lookup("display").NoOptDefVal = anyViewer
	flags.StringVar(&f.screenshot, "screenshot", "", "add a screen, and write it to `FILE.png` as the run ends")
}

func (f *displayFlags) wanted() bool { return f.display != "" || f.screenshot != "" }

// check finds what would otherwise show only after a build, or at the end of the run.
func (f *displayFlags) check(cmd *cobra.Command, args []string) error {
	if f.display == anyViewer && len(args) > 0 {
		if last := args[len(args)-1]; last == "window" || last == "headless" || strings.HasPrefix(last, "vnc:") {
			return fmt.Errorf("write --display=%s, with the equals sign", last)
		}
	}
	if cmd.Flags().Changed("display") {
		if _, err := vncPort(f.display); err != nil {
			return fmt.Errorf("--display=%s: %w", f.display, err)
		}
	}
	if !cmd.Flags().Changed("screenshot") {
		return nil
	}
	if f.screenshot == "" {
		return errors.New("--screenshot: the file's name is empty")
	}
	if info, err := os.Stat(f.screenshot); err == nil && info.IsDir() {
		return fmt.Errorf("--screenshot: %s is a folder; name a file such as screen.png", f.screenshot)
	}
	if _, err := os.Stat(filepath.Dir(f.screenshot) + "/."); err != nil {
		return fmt.Errorf("--screenshot %s: its folder: %w", f.screenshot, errors.Unwrap(err))
	}
	return nil
}

// vncPort checks a value of --display, and returns the port that it names, or 0.
func vncPort(display string) (int, error) {
	digits, hasPort := strings.CutPrefix(display, "vnc:")
	if hasPort {
		port, err := strconv.ParseUint(digits, 10, 16)
		if err != nil || port < qemu.FirstVNCPort {
			return 0, fmt.Errorf("want a port from %d to 65535, as in vnc:%[1]d", qemu.FirstVNCPort)
		}
		return int(port), nil
	}
	switch display {
	case anyViewer, "window", "vnc", "headless":
		return 0, nil
	}
	return 0, errors.New("want window, vnc:PORT or headless")
}

// viewer chooses where the screen is shown, and tells the user where to look.
func (f *displayFlags) viewer(cmd *cobra.Command, arch initramfs.Arch) (viewer qemu.Viewer, err error) {
	switch f.display {
	case "", "headless":
		return viewer, nil
	case "window":
		if viewer, err = qemu.FindWindow(cmd.Context(), arch); err != nil {
			return viewer, fmt.Errorf("%w\nOr use --display=vnc:%d, and a VNC viewer", err, qemu.FirstVNCPort)
		}
		return viewer, nil
	case anyViewer:
		if viewer, err = qemu.FindWindow(cmd.Context(), arch); err == nil {
			return viewer, nil
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "zygoboot:", err)
		viewer, err = qemu.FindVNC()
	case "vnc":
		viewer, err = qemu.FindVNC()
	default:
		viewer.VNCPort, err = vncPort(f.display)
	}
	if err == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "zygoboot: the screen is served by VNC on 127.0.0.1:%d\n", viewer.VNCPort)
	}
	return viewer, err
}
