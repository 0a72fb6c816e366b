package commands

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

const wmUsage = `usage: wm size
       wm density
`

// WM describes the display.
func WM(args []string) int { return run(wm, wmUsage, args) }

func wm(out io.Writer, args []string) error {
	name, args := subcommand(args)
	if name != "size" && name != "density" {
		return unknownCommand(name)
	}
	windows, err := aidl.GetWindowManager()
	if err != nil {
		return err
	}
	display, err := windows.GetDisplay()
	if err != nil {
		return err
	}
	switch value, _ := subcommand(args); {
	case value == "reset":
	case value != "" && value != "-d":
		return fmt.Errorf("the %s is fixed for a boot; set it in the target's display block, or with ro.sf.lcd_density", name)
	case name == "size":
		fmt.Fprintf(out, "Physical size: %dx%d\n", display.Size.X, display.Size.Y)
	default:
		fmt.Fprintf(out, "Physical density: %d\n", display.Density)
	}
	return nil
}

// dumpDisplay writes what `dumpsys display` shows. The screen neither turns nor goes off.
func dumpDisplay(out io.Writer) error {
	windows, err := aidl.GetWindowManager()
	if err != nil {
		return err
	}
	display, err := windows.GetDisplay()
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "DISPLAY MANAGER (dumpsys display)")
	fmt.Fprintf(out, "  mViewports=[DisplayViewport{type=INTERNAL, valid=true, displayId=0, orientation=0, deviceWidth=%d, deviceHeight=%d}]\n",
		display.Size.X, display.Size.Y)
	fmt.Fprintf(out, "  mScreenState=ON\n  density=%d\n", display.Density)
	return nil
}

// NoDisplay stands for a command that needs a screen, on a system that was built without one.
func NoDisplay([]string) int {
	return run(func(io.Writer, []string) error { return aidl.ErrNoDisplay }, "", nil)
}
