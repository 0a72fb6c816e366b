package display_test

import (
	"bufio"
	"fmt"
	"image"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func readPNG(t *testing.T, path string) *image.RGBA {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return decodePNG(t, string(data))
}

func TestRun(t *testing.T) { testRun(t, boottest.X86) }

// testRun resumes one saved machine several times.
func testRun(t *testing.T, target string) {
	out, shot := t.TempDir(), filepath.Join(t.TempDir(), "screen.png")
	args := []string{"run", target, "--out", out, "--warm", "--timeout", boottest.Patience.String(), "--screenshot", shot}

	t.Run("an app is drawn, and Home works", func(t *testing.T) {
		r := boottest.Zygoboot(t, append(args, "--display=headless", "--exec", `screencap -p /tmp/home.png; wm size
			am start -W -n com.zygoboot.settings/.Main >/dev/null; screencap -p /tmp/app.png
			cmp -s /tmp/home.png /tmp/app.png || echo drawn
			input keyevent KEYCODE_HOME; dumpsys window | grep -c 'Focus=.*launcher'; exit 3`)...)
		if r.Status != 3 || r.Stdout != "Physical size: 480x800\ndrawn\n1\n" || strings.Contains(r.Stderr, "cold") {
			t.Fatal(r)
		}
		if !isLauncher(readPNG(t, shot)) {
			t.Error("the screenshot is not of the launcher")
		}
	})

	t.Run("VNC is for this host only", func(t *testing.T) {
		port := boottest.FreePort(t)
		cmd := boottest.Command(t, append(args, fmt.Sprint("--display=vnc:", port), "--exec", "echo up; cat")...)
		stdin, err := cmd.StdinPipe()
		must(t, err)
		stdout, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		_, err = bufio.NewReader(stdout).ReadString('\n')
		must(t, err)

		listeners, err := os.ReadFile("/proc/net/tcp")
		must(t, err)
		if want := fmt.Sprintf(" 0100007F:%04X 00000000:0000 0A", port); !strings.Contains(string(listeners), want) {
			t.Errorf("nothing listens on 127.0.0.1:%d alone", port)
		}
		conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port))
		must(t, err)
		defer conn.Close()
		greeting := make([]byte, 4)
		if _, err := io.ReadFull(conn, greeting); err != nil || string(greeting) != "RFB " {
			t.Errorf("the greeting is %q, %v", greeting, err)
		}
		must(t, stdin.Close())
		must(t, cmd.Wait())
	})
}

func TestWithoutADisplay(t *testing.T) {
	g := guest{boottest.Boot(t, boottest.Options{})}
	g.Sh(t, "input keyevent 82 && input keyevent KEYCODE_WAKEUP KEYCODE_TV_POWER")
	for _, command := range []string{
		"screencap -p", "input tap 1 1", "input swipe 1 1 2 2", "input text a", "wm size", "getevent", "dumpsys SurfaceFlinger",
	} {
		if r := g.Try(t, command); r.Status == 0 || r.Stdout != "" || !strings.Contains(r.Stderr, "there is no display") {
			t.Errorf("%s: %v", command, r)
		}
	}
	g.Sh(t, "am start -W -n "+settings+"/.Main; input keyevent BACK")
	g.expect(t, "dumpsys window", "mCurrentFocus=.* "+launcher)
	g.Sh(t, "! grep -l golang.org/x/image /system/bin/init /system/bin/app_process?? && ! ls /lib/modules | grep -e drm -e evdev")
	g.Sh(t, "test ! -e /system/bin/surfaceflinger")
}

func TestBadFlags(t *testing.T) {
	for want, args := range map[string][]string{
		"want window, vnc:PORT or headless": {"--display=gtk"},
		"a port from 5900 to 65535":         {"--display=vnc:1"},
		"with the equals sign":              {"--display", "headless"},
		"its folder":                        {"--screenshot", "no/such/screen.png"},
		"is a folder":                       {"--screenshot", "."},
		"--dry-run boots nothing":           {"--screenshot", "a.png", "--dry-run"},
		"Or use --display=vnc:5900":         {"--display=window"},
	} {
		cmd := boottest.Command(t, append([]string{"run"}, args...)...)
		cmd.Env = append(os.Environ(), "DISPLAY=", "WAYLAND_DISPLAY=")
		if r := boottest.Run(t, cmd); r.Status != 125 || !strings.Contains(r.Stderr, want) {
			t.Errorf("%q: want %q, got %v", args, want, r)
		}
	}
}
