package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func (w workspace) write(t *testing.T, name, text string) {
	t.Helper()
	path := filepath.Join(w.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func expectGrown(t *testing.T, r boottest.Result, suspects ...string) {
	t.Helper()
	_, grew, _ := strings.Cut(r.Stdout, "What grew:\n")
	t.Log(grew)
	for _, want := range suspects {
		if !strings.Contains(grew, want) {
			t.Errorf("%q is not among what grew:\n%s", want, r.Stdout)
		}
	}
}

// The daemon lives on, and only sleeps for longer, so nothing but its property tells of it.
const gatewayTarget = `
target "mine" {
  extends = "qemu-x86_64"
  ready   = "vendor.gateway.ready=1"
  file "/vendor/etc/init/gateway.rc" {
    content = "service gateway /system/bin/sh /vendor/gateway.sh\n    class main\n    user system\n"
  }
  file "/vendor/gateway.sh" {
    content = "sleep %s; setprop vendor.gateway.ready 1; sleep 1000"
  }
  %s
}`

func TestTheDaemonAndTheKernelAreNamed(t *testing.T) {
	w := workspace{t.TempDir(), []string{"mine", "--runs", "1"}}
	w.write(t, "system.hcl", fmt.Sprintf(gatewayTarget, "0.2", ""))
	w.bench(t, 0, "--json", "good.json")

	w.write(t, "model.bin", strings.Repeat("x", 12<<20))
	w.write(t, "system.hcl", fmt.Sprintf(gatewayTarget, "1.5", `cmdline = "init_on_free=1"`))
	r := w.bench(t, 1, "--baseline", "good.json", "--file", "model.bin:/vendor/model.bin")
	expectGrown(t, r, "service gateway at", "unpack ramdisk: ", "file /vendor/model.bin: new, +12.00 MiB", "gained init_on_free=1")
	if !strings.Contains(r.Stdout, "FAIL  ready: ") {
		t.Errorf("the phase ready has not failed: %v", r)
	}
}
