package adb

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// TestKeys boots as a board with an adb block does, and hangs on the way. QEMU's own DHCP server gives the address.
func TestKeys(t *testing.T) {
	owner, stranger, port := newClient(t), newClient(t), boottest.FreePort(t)
	config := boottest.WriteFile(t, "locked.hcl", fmt.Sprintf(`
target "locked" {
  extends = "qemu-x86_64"
  adb {
    keys = [%q]
  }
}`, owner.publicKey()))
	g := boottest.Start(t, boottest.Options{
		Target: "locked", Config: config, ADBPort: port,
		Props:   map[string]string{"ro.boot.net": "", "ro.adb.early": "1"},
		Scripts: []string{boottest.WriteFile(t, "hang.rc", "on post-fs-data\n    wait_for_prop never.set 1\n")},
	})
	if err := g.AwaitConsole(boottest.Context(t), "adbd: listening on 10.0.2.15:5555"); err != nil {
		t.Fatal(err)
	}

	stranger.connect(t, port, "unauthorized")
	if r := stranger.try(t, "shell", "id"); r.Status == 0 || r.Stdout != "" || !strings.Contains(r.Stderr, "unauthorized") {
		t.Errorf("with the wrong key: %v", r)
	}
	owner.connect(t, port, "device")
	if got := owner.run(t, "shell", "id -u; getprop sys.boot_completed"); got != "0\n\n" {
		t.Errorf("with the right key: %q", got)
	}
}
