package adb

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// TestKeys boots as a board with an adb block does. QEMU's own DHCP server gives the address.
func TestKeys(t *testing.T) {
	owner, stranger, port := newClient(t), newClient(t), boottest.FreePort(t)
	config := boottest.WriteFile(t, "locked.hcl", fmt.Sprintf(`
target "locked" {
  extends = "qemu-x86_64"
  adb {
    keys = [%q]
  }
}`, owner.publicKey()))
	g := boottest.Boot(t, boottest.Options{Target: "locked", Config: config, ADBPort: port, Props: map[string]string{"ro.boot.net": "dhcp"}})
	if err := g.AwaitConsole(boottest.Context(t), "adbd: listening on 10.0.2.15:5555"); err != nil {
		t.Fatalf("%v\n%s", err, g.Sh(t, "logcat -d -s adbd"))
	}

	stranger.connect(t, port, "unauthorized")
	if r := stranger.try(t, "shell", "id"); r.Status == 0 || r.Stdout != "" || !strings.Contains(r.Stderr, "unauthorized") {
		t.Errorf("with the wrong key: %v", r)
	}
	owner.connect(t, port, "device")
	if got := owner.run(t, "shell", "id -u"); got != "0\n" {
		t.Errorf("with the right key: %q", got)
	}
}
