//go:build long

package adb

import (
	"image"
	"image/png"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestDisplay(t *testing.T) {
	config := filepath.Join(boottest.Root(t), "tools/e2e/display/testdata/probe/probe.hcl")
	_, c := boot(t, boottest.Options{Target: "probe", Config: config})
	c.run(t, "shell", "input", "tap", "240", "656")
	screen, err := png.Decode(strings.NewReader(c.run(t, "exec-out", "screencap", "-p")))
	if err != nil {
		t.Fatal(err)
	}
	if r, g, _, _ := screen.At(240, 400).RGBA(); screen.Bounds().Size() != image.Pt(480, 800) || r>>8 != 0xd0 || g>>8 != 0x20 {
		t.Errorf("the screen of %v shows %v, and not the probe", screen.Bounds(), screen.At(240, 400))
	}
	c.expectShell(t, "dumpsys display", `valid=true, .*orientation=0, deviceWidth=480, deviceHeight=800`)
	c.expectShell(t, "dumpsys power", `mHoldingDisplaySuspendBlocker=true`)
	got := c.run(t, "shell",
		"su shell sh -c 'wm size; dumpsys SurfaceFlinger --list; input keyevent HOME && screencap | wc -c'; getevent -p")
	for _, want := range []string{"Physical size: 480x800", "StatusBar", "1536016", "add device 1"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}
