package display_test

import (
	"bytes"
	"fmt"
	"image"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestDisplay(t *testing.T) { testDisplay(t, boottest.X86) }

func testDisplay(t *testing.T, base string) {
	o := probeOptions(t, base)
	o.Files = []initramfs.Copy{{Source: packPaint(t, base), Path: "/vendor/paint.apk"}}
	g := guest{boottest.Boot(t, o)}
	g.expect(t, "dumpsys SurfaceFlinger", `bootScreen=false.*\(`+launcher+`/[^\n]*\n[^\n]*visible=true`)
	g.awaitDevices(t)
	for _, step := range []struct {
		name string
		run  func(*testing.T, guest)
	}{
		{"a touch on an icon opens its app", testIcon},
		{"touches", testTouches},
		{"keys", testKeys},
		{"back and home", testNavigation},
		{"only the damage is composed", testDamage},
		{"commands", testCommands},
		{"am start counts to the first frame", testFirstFrame},
		{"stock apps", testStockApps},
		{"an app gets no other's pixels or input", testGuards},
		{"a stuck app stalls nobody", testStuckApp},
		{"recovery", testRecovery},
		{"an app installed later", testInstall},
	} {
		t.Run(step.name, func(t *testing.T) {
			g.Sh(t, "input keyevent KEYCODE_HOME")
			g.awaitLauncher(t)
			step.run(t, g)
		})
	}
}

// packPaint packs the example, whose target has no display.
func packPaint(t *testing.T, base string) string {
	file := filepath.Join(t.TempDir(), "paint.apk")
	config := boottest.WriteFile(t, "paint.hcl", fmt.Sprintf(
		"target \"paint\" {\n extends = %q\n app \"com.example.paint\" {\n package = %q\n }\n}\n",
		base, filepath.Join(boottest.Root(t), "examples/paint")))
	if r := boottest.Zygoboot(t, "app", "pack", "com.example.paint", "--config", config, "--target", "paint", "-o", file); r.Status != 0 {
		t.Fatal(r)
	}
	return file
}

func testIcon(t *testing.T, g guest) {
	g.tap(t, probeIcon)
	g.awaitPixel(t, "the probe", middle, probeFill)
	g.awaitFocus(t, probe)
	if bar := g.screen(t).RGBAAt(240, 10); bar != background {
		t.Errorf("the status bar is %v", bar)
	}
}

func testTouches(t *testing.T, g guest) {
	g.startProbe(t)
	g.tap(t, image.Pt(100, 232))
	g.awaitPixel(t, "the touch", image.Pt(100, 232), probeMark)
	g.tap(t, image.Pt(100, 10)) // the status bar is not the app's
	g.Sh(t, "input tap 5 40; input swipe 10 132 20 790 50")
	g.expect(t, "cat /data/data/test.probe/touches",
		`^down \(100,200\)\nup \(100,200\)\ndown \(5,8\)\nup \(5,8\)\ndown \(10,100\)\n(move [^\n]*\n)+up \(20,758\)$`)

	g.Sh(t, "input motionevent DOWN 50 50; input keyevent HOME; input motionevent UP 240 656")
	g.Eventually(t, "tail -n 1 /data/data/test.probe/touches | grep cancel")
	g.expect(t, "dumpsys window", "mCurrentFocus=.* "+launcher)
}

func testKeys(t *testing.T, g guest) {
	g.press(t, "right")
	g.press(t, "right")
	g.press(t, "ret")
	g.awaitFocus(t, probe)

	g.startProbe(t)
	g.press(t, "shift", "h")
	g.press(t, "i")
	g.Eventually(t, "grep Hi /data/data/test.probe/typed")
	g.Sh(t, `input text '%s<é>'; input keyevent KEYCODE_1 30`)
	g.expect(t, "cat /data/data/test.probe/typed", "^Hi <é>1b$")

	g.Sh(t, "am start -W -n "+settings+"/.Main; input text elsewhere; input tap 240 400")
	g.expect(t, "cat /data/data/test.probe/*", "^Hi <é>1b$")
}

func testNavigation(t *testing.T, g guest) {
	for name, way := range map[string]struct {
		leave func()
		stays bool
	}{
		"the Back button": {func() { g.tap(t, backButton) }, false},
		"the Home button": {func() { g.tap(t, homeButton) }, true},
		"Escape":          {func() { g.press(t, "esc") }, false},
		"the Home key":    {func() { g.press(t, "home") }, true},
		"KEYCODE_BACK":    {func() { g.Sh(t, "input keyevent KEYCODE_BACK") }, false},
	} {
		t.Log(name)
		g.Sh(t, "am start -W -n test.probe/.Main")
		way.leave()
		g.awaitLauncher(t)
		if way.stays {
			g.Sh(t, "dumpsys window | grep test.probe")
		} else {
			g.Eventually(t, "! dumpsys window | grep test.probe")
		}
	}
	before := g.expect(t, "dumpsys window", `mCurrentFocus=.*`+launcher+`(.*)`)[0]
	g.Sh(t, "input keyevent BACK")
	if after := g.expect(t, "dumpsys window", `mCurrentFocus=.*`+launcher+`(.*)`)[0]; after != before {
		t.Errorf("Back changed the home screen's focus from %s to %s", before, after)
	}
}

func testDamage(t *testing.T, g guest) {
	g.startProbe(t)
	before := g.number(t, "dumpsys SurfaceFlinger", `composedPixels=(\d+)`)
	g.Sh(t, "input tap 50 100; input tap 150 100; input tap 250 100")
	const marks, statusBar = 3 * 10 * 10, 480 * 32 // a minute may have begun
	composed := g.number(t, "dumpsys SurfaceFlinger", `composedPixels=(\d+)`) - before
	if composed%statusBar != marks || composed > 4*statusBar {
		t.Errorf("%d pixels were composed for marks of %d", composed, marks)
	}
	screen := g.screencap(t)
	for _, x := range []int{50, 150, 250} {
		if screen.RGBAAt(x, 100) != probeMark || screen.RGBAAt(x+10, 100) != probeFill {
			t.Errorf("the mark at x=%d did not last through the frames after it", x)
		}
	}
}

func testCommands(t *testing.T, g guest) {
	g.startProbe(t)
	g.expect(t, "wm size; wm density; cmd window size", "^Physical size: 480x800\nPhysical density: 160\nPhysical size: 480x800$")
	g.expect(t, "dumpsys SurfaceFlinger --list", "^test.probe/test.probe.Main\nStatusBar\nNavigationBar$")
	g.expect(t, "ps -A -o USER,PPID,NAME", `system +1 surfaceflinger`)
	g.expect(t, "cd /tmp; screencap raw; screencap a.png; wc -c <raw; od -An -td4 -N16 raw; head -c4 a.png | tail -c3",
		`^1536016\n +480 +800 +1 +1\nPNG$`)
	g.awaitScreen(t, "what screencap does", func(screen *image.RGBA) bool { return bytes.Equal(screen.Pix, g.screencap(t).Pix) })

	tablet := g.expect(t, "getevent -pl", `(/dev/input/event\d+)\n +name: +"QEMU Virtio Tablet".*?ABS_X +: value \d+, min 0, max 32767`)[0]
	g.Sh(t, "getevent -lt -c 8 "+tablet+" </dev/null >/tmp/events 2>&1 &")
	g.awaitScreen(t, "a touch that getevent saw", func(*image.RGBA) bool {
		g.tap(t, middle)
		return g.Try(t, "pidof getevent").Status != 0
	})
	g.expect(t, "cat /tmp/events", `\[ *\d+\.\d{6}\] EV_KEY       BTN_MOUSE            DOWN`)

	for command, want := range map[string]string{
		"input tap 1":           "want 2 coordinates",
		"screencap -p /no/file": "/no/file",
		"wm size 100x100":       "display block",
		"getevent /dev/null":    "no input device",
	} {
		if r := g.Try(t, command); r.Status == 0 || !strings.Contains(r.Stderr, want) {
			t.Errorf("%s: want a failure with %q, got %v", command, want, r)
		}
	}
}

func testFirstFrame(t *testing.T, g guest) {
	if ms := g.number(t, "am start -S -W -n test.probe/.Slow; screencap /tmp/slow.png", `TotalTime: (\d+)`); ms < 1000 {
		t.Errorf("TotalTime is %d ms, and the frame takes a second to draw", ms)
	}
	if got := decodePNG(t, g.Try(t, "cat /tmp/slow.png").Stdout).RGBAAt(middle.X, middle.Y); got != probeFill {
		t.Errorf("after am start -W the screen is %v", got)
	}
	g.Sh(t, "input keyevent BACK")
}

// countAccent returns how many pixels of an area have the accent colour.
func countAccent(screen *image.RGBA, area image.Rectangle) (n int) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			if screen.RGBAAt(x, y) == accent {
				n++
			}
		}
	}
	return n
}

func testStockApps(t *testing.T, g guest) {
	g.Sh(t, "am start -W -n "+settings+"/.Main")
	bars := image.Rect(290, 310, 450, 750)
	before := g.screencap(t)
	if n := countAccent(before, bars); n < 500 {
		t.Errorf("Settings has %d pixels of bars for shared memory", n)
	}
	frames := func() int { return g.number(t, "dumpsys SurfaceFlinger", settings+`[^\n]*\n[^\n]*frames=(\d+)`) }
	first := frames()
	g.Sh(t, "sleep 600 </dev/null >/dev/null 2>&1 &")
	g.awaitScreen(t, "a new process in Settings", func(*image.RGBA) bool { return frames() > first })

	// It is a 32-bit app, and has no OnDraw.
	g.Sh(t, "am start -W -n com.zygoboot.hello32/.Main")
	if screen := g.screencap(t); screen.RGBAAt(240, 700) != background || screen.RGBAAt(210, 322) == background {
		t.Error("hello32 has no placeholder, with its icon")
	}
}

func testGuards(t *testing.T, g guest) {
	answers := strings.Split(g.Sh(t, "am start -W -n test.probe/.Guards >/dev/null; cat /data/data/test.probe/guards"), "\n")
	for _, answer := range answers {
		if !strings.Contains(answer, "Permission Denial") && !strings.Contains(answer, "permission denied") {
			t.Errorf("not refused: %s", answer)
		}
	}
	if len(answers) < 9 {
		t.Errorf("want six calls, a display and two input devices: %q", answers)
	}
	// It maps its own surface, and lets go of that once it is covered.
	const mapped = "grep -c memfd:surface /proc/$(pidof test.probe)/maps"
	g.expect(t, mapped, "^1$")
	g.Sh(t, "input keyevent HOME")
	g.Eventually(t, "! "+mapped)
}

func testStuckApp(t *testing.T, g guest) {
	g.startProbe(t)
	g.press(t, "compose") // Menu, on which it sleeps
	g.Eventually(t, "dumpsys window | grep 'has not answered'")
	for range 150 {
		g.press(t, "a")
	}
	g.tap(t, homeButton)
	g.awaitLauncher(t)
	g.Sh(t, "pidof test.probe") // so nothing waited for its end
	g.Sh(t, "am force-stop test.probe")

	// Nor does surfaceflinger stall the system.
	g.Sh(t, "kill -STOP $(pidof surfaceflinger); am start -n test.probe/.Main")
	g.awaitFocus(t, probe)
	g.Sh(t, "kill -CONT $(pidof surfaceflinger)")
	g.awaitPixel(t, "the probe", middle, probeFill)
}

func testRecovery(t *testing.T, g guest) {
	g.startProbe(t)
	g.Sh(t, "input tap 50 100")
	const others = "pidof system_server test.probe"
	before := g.Sh(t, others)
	old := g.Sh(t, "p=$(pidof surfaceflinger); kill -9 $p; echo $p")
	g.Eventually(t, "! test -d /proc/"+old+" && dumpsys SurfaceFlinger | grep bootScreen=false")
	g.awaitPixel(t, "the probe as it was", image.Pt(50, 100), probeMark)
	g.tap(t, image.Pt(150, 100))
	g.awaitPixel(t, "a new touch", image.Pt(150, 100), probeMark)
	if after := g.Sh(t, others); after != before {
		t.Errorf("the pids were %s before surfaceflinger died, and are %s", before, after)
	}

	g.Sh(t, "kill -9 $(pidof test.probe)")
	g.awaitLauncher(t)

	g.Sh(t, "stop zygote")
	g.awaitPixel(t, "the boot screen", middle, accent)
	g.Sh(t, "logcat -c -b all; start zygote")
	g.awaitLauncher(t)
	g.awaitDevices(t)
	g.tap(t, probeIcon)
	g.awaitPixel(t, "the probe", middle, probeFill)
}

func testInstall(t *testing.T, g guest) {
	// With four icons, the middle of the panel is between two, and the second is the new one.
	g.Sh(t, "pm install /vendor/paint.apk")
	g.awaitPixel(t, "a fourth icon", probeIcon.Add(image.Pt(0, -20)), panel)
	g.tap(t, image.Pt(187, 656))
	g.awaitFocus(t, "com.example.paint")
	g.Sh(t, "input swipe 100 400 380 400")
	g.awaitPixel(t, "a stroke", middle, accent)

	g.Sh(t, "pm uninstall com.example.paint")
	g.awaitLauncher(t)
	g.awaitScreen(t, "three icons", func(screen *image.RGBA) bool { return screen.RGBAAt(probeIcon.X, probeIcon.Y-20) != panel })
}
