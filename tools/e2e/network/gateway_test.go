//go:build long

package network

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// TestTheGatewayShips takes the example to a flashed card, and boots that through its firmware with a clock that has no battery.
func TestTheGatewayShips(t *testing.T) {
	for _, board := range []string{"generic-arm64", "generic-x86_64"} {
		t.Run(board, func(t *testing.T) {
			dir, began := t.TempDir(), time.Now().Truncate(time.Second)
			must(t, os.CopyFS(dir, os.DirFS(filepath.Join(boottest.Root(t), "examples/gateway"))))
			for _, cmd := range []*exec.Cmd{
				exec.Command("adb", "keygen", "adbkey"),
				exec.Command("openssl", "genrsa", "-out", "update.pem", "2048"),
				boottest.Command(t, "build", "shipped", "--var", "board="+board),
				boottest.Command(t, "flash", "shipped", "card.img", "--yes"),
			} {
				cmd.Dir = dir
				if r := boottest.Run(t, cmd); r.Status != 0 {
					t.Fatalf("%v: %v", cmd, r)
				}
			}
			g, readings := powerOn(t, board, filepath.Join(dir, "card.img"))
			// A shell would have run this by the time that the gateway answers.
			_, err := io.WriteString(g.AttachConsole(io.Discard), "echo sh''ell\r")
			must(t, err)
			request(t, http.MethodPut, readings+"/kitchen", "21.5")
			got := regexp.MustCompile(`"kitchen":\{"value":21.5,"time":"(.*)"`).FindStringSubmatch(request(t, http.MethodGet, readings, ""))
			if got == nil {
				t.Fatal("the reading is lost")
			}
			if when, err := time.Parse(time.RFC3339, got[1]); err != nil || when.Before(began) {
				t.Errorf("the board's time is %s, and it was built after %v", got[1], began)
			}
			if console := g.Console(); strings.Contains(console, "shell\r") || strings.Contains(console, ":/ # ") {
				t.Error("the console has a shell")
			}
		})
	}
}

// powerOn returns once the board has an address. Nothing leaves its network.
func powerOn(t *testing.T, board, card string) (g *boottest.Guest, url string) {
	config, err := images.Load(images.LoadOptions{})
	must(t, err)
	target, err := config.Target(board)
	must(t, err)
	port := boottest.FreePort(t)
	g = boottest.StartSpec(t, qemu.Spec{
		Arch: target.Arch, Machine: *target.Machine, Firmware: target.Machine.Firmware, Disk: card,
		Args: []string{
			"-rtc", "base=2001-01-01", "-device", "virtio-net-pci,netdev=n,romfile=",
			"-netdev", fmt.Sprintf("user,id=n,restrict=on,hostfwd=tcp:127.0.0.1:%d-:8080", port),
		},
	})
	must(t, g.AwaitConsole(boottest.Context(t), "netd: eth0 has 10.0.2.15/24"))
	must(t, g.AwaitConsole(boottest.Context(t), "sys.boot_completed=1"))
	return g, fmt.Sprintf("http://127.0.0.1:%d/readings", port)
}

// request goes on until the gateway answers.
func request(t *testing.T, method, url, body string) string {
	for ctx := boottest.Context(t); ; time.Sleep(time.Second) {
		r, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
		must(t, err)
		response, err := http.DefaultClient.Do(r)
		if err != nil {
			must(t, ctx.Err())
			continue
		}
		text, err := io.ReadAll(response.Body)
		response.Body.Close()
		if err != nil || response.StatusCode != http.StatusOK {
			t.Fatalf("%s %s: %s, %s, %v", method, url, response.Status, text, err)
		}
		return string(text)
	}
}
