// Package display_test touches the screens of booted guests, and looks at them, through QEMU.
package display_test

import (
	"image"
	"image/color"
	"image/png"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	launcher = "com.zygoboot.launcher"
	settings = "com.zygoboot.settings"
	probe    = "test.probe"
)

var (
	probeFill  = color.RGBA{0xd0, 0x20, 0x90, 0xff}
	probeMark  = color.RGBA{0x10, 0xe0, 0x30, 0xff}
	background = color.RGBA{0x0e, 0x13, 0x20, 0xff}
	panel      = color.RGBA{0x1a, 0x21, 0x33, 0xff}
	accent     = color.RGBA{0x4f, 0xe0, 0xa5, 0xff}
)

// Places on the default screen of 480x800. The probe's icon is the second of three.
var (
	middle     = image.Pt(240, 400)
	probeIcon  = image.Pt(240, 656)
	onPanel    = image.Pt(240, 730)
	backButton = image.Pt(128, 776)
	homeButton = image.Pt(240, 776)
)

type guest struct{ *boottest.Guest }

func probeOptions(t testing.TB, base string) boottest.Options {
	return boottest.Options{
		Target: "probe",
		Config: filepath.Join(boottest.Root(t), "tools/e2e/display/testdata/probe/probe.hcl"),
		Vars:   map[string]string{"base": base},
		Props:  map[string]string{"ro.hw_timeout_multiplier": "4"}, // other tests share the host's processors
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect runs a command whose output must match pattern, and returns the groups.
func (g guest) expect(t testing.TB, command, pattern string) []string {
	t.Helper()
	text := g.Sh(t, command)
	groups := regexp.MustCompile("(?s)" + pattern).FindStringSubmatch(text)
	if groups == nil {
		t.Fatalf("%s: no match for %s in:\n%s", command, pattern, text)
	}
	return groups[1:]
}

// number is expect for a pattern whose one group is a number.
func (g guest) number(t testing.TB, command, pattern string) int {
	t.Helper()
	n, err := strconv.Atoi(g.expect(t, command, pattern)[0])
	must(t, err)
	return n
}

func (g guest) awaitFocus(t testing.TB, pkg string) {
	t.Helper()
	g.Eventually(t, "dumpsys window | grep 'mCurrentFocus=.* "+pkg+"/'")
}

func (g guest) screen(t testing.TB) *image.RGBA {
	t.Helper()
	screen, err := g.Monitor().Screenshot(boottest.Context(t))
	must(t, err)
	return screen
}

// awaitScreen waits until QEMU's own picture is as wanted.
func (g guest) awaitScreen(t testing.TB, what string, wanted func(*image.RGBA) bool) {
	t.Helper()
	for deadline := time.Now().Add(boottest.Patience / 2); !wanted(g.screen(t)); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the screen never showed %s:\n%s", what, g.Sh(t, "dumpsys SurfaceFlinger; dumpsys window; logcat -d -t 30"))
		}
	}
}

func (g guest) awaitPixel(t testing.TB, what string, at image.Point, want color.RGBA) {
	t.Helper()
	g.awaitScreen(t, what, func(screen *image.RGBA) bool { return screen.RGBAAt(at.X, at.Y) == want })
}

func (g guest) awaitLauncher(t testing.TB) {
	t.Helper()
	g.awaitFocus(t, launcher)
	g.awaitScreen(t, "the launcher", isLauncher)
}

// isLauncher looks for its panel, under its sky.
func isLauncher(screen *image.RGBA) bool {
	sky := screen.RGBAAt(2, middle.Y)
	return screen.RGBAAt(onPanel.X, onPanel.Y) == panel && sky != background && sky != probeFill
}

func (g guest) startProbe(t testing.TB) {
	t.Helper()
	g.Sh(t, "am force-stop test.probe; rm -f /data/data/test.probe/*; am start -W -n test.probe/.Main")
	g.awaitPixel(t, "the probe", middle, probeFill)
}

// tap touches QEMU's tablet.
func (g guest) tap(t testing.TB, at image.Point) {
	t.Helper()
	must(t, g.Monitor().Touch(boottest.Context(t), at, true))
	must(t, g.Monitor().Touch(boottest.Context(t), at, false))
}

// press holds keys of QEMU's keyboard down together, and lets them go.
func (g guest) press(t testing.TB, keys ...string) {
	t.Helper()
	for _, down := range []bool{true, false} {
		for _, key := range keys {
			must(t, g.Monitor().Key(boottest.Context(t), key, down))
		}
	}
}

// awaitDevices waits until system_server reads the input devices, which the boot does not wait for.
func (g guest) awaitDevices(t testing.TB) {
	t.Helper()
	g.Eventually(t, "test $(logcat -d -s WindowManager | grep -c 'Input device.*QEMU Virtio') -ge 2")
}

func decodePNG(t testing.TB, data string) *image.RGBA {
	t.Helper()
	decoded, err := png.Decode(strings.NewReader(data))
	must(t, err)
	picture, opaque := decoded.(*image.RGBA)
	if !opaque {
		t.Fatalf("the picture is a %T, so it is not opaque", decoded)
	}
	return picture
}

// screencap returns the guest's own picture.
func (g guest) screencap(t testing.TB) *image.RGBA {
	t.Helper()
	return decodePNG(t, g.Try(t, "screencap -p").Stdout)
}
