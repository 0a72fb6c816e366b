//go:build long

package display_test

import (
	"image"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestDisplayARM64(t *testing.T) { testDisplay(t, boottest.ARM64) }

func TestRunARM64(t *testing.T) { testRun(t, boottest.ARM64) }

func TestDRMOfABoard(t *testing.T) { testBoard(t, "generic-arm64", `/dev/dri/card0`) }

func TestUnansweredInputKillsTheApp(t *testing.T) {
	o := probeOptions(t, boottest.X86)
	o.Props["ro.hw_timeout_multiplier"] = "2"
	g := guest{boottest.Boot(t, o)}
	g.startProbe(t)
	g.Sh(t, "input keyevent MENU")
	g.Eventually(t, "dumpsys activity exit-info | grep 'did not answer its input'")
	g.awaitLauncher(t)
}

func TestABootGoesOnWithoutItsScreen(t *testing.T) {
	o := probeOptions(t, boottest.X86)
	o.Props["ro.hw_timeout_multiplier"] = "1"
	spec := boottest.Spec(t, o)
	spec.Cmdline += " module_blacklist=virtio_gpu"
	g := guest{boottest.StartSpec(t, spec)}
	must(t, g.AwaitBoot(boottest.Context(t)))
	g.expect(t, "am start -W -n test.probe/.Main; wm size 2>&1; logcat -d -s WindowManager",
		"Status: ok.*there is no display.*Going on without a display")
}

func TestScreenshotOfAGuestThatPowersOff(t *testing.T) {
	config := boottest.WriteFile(t, "wide.hcl", `target "wide" {
  extends = "qemu-x86_64"
  display {
    width  = 1001
    height = 601
  }
}`)
	shot := filepath.Join(t.TempDir(), "screen.png")
	if r := boottest.Zygoboot(t, "run", "wide", "--config", config, "--screenshot", shot, "--exec", "poweroff; sleep 60"); r.Status != 0 {
		t.Fatal(r)
	}
	if screen := readPNG(t, shot); screen.Rect.Size() != image.Pt(1001, 601) || screen.RGBAAt(500, 535) != panel {
		t.Errorf("the screenshot of %v is not of the launcher", screen.Rect)
	}
}
