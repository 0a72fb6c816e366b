package adb

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// The label of the shell's file is what takes it out of adbd's domain.
func TestTheGoShellUnderSELinux(t *testing.T) {
	config := boottest.WriteFile(t, "go.hcl", `target "qemu-x86_64" { userland = "go" }`)
	g, c := boot(t, boottest.Options{Config: config, SELinux: images.Enforcing})
	if r := c.try(t, "shell", "id -Z; exit 3"); r != (boottest.Result{Stdout: "u:r:su:s0\n", Status: 3}) {
		t.Errorf("a command: %v", r)
	}
	cmd := c.command(t, "shell", "-tt")
	cmd.Stdin = strings.NewReader("echo $((6*7))\nexit\n")
	if r := boottest.Run(t, cmd); !strings.Contains(r.Stdout, "42") || r.Status != 0 {
		t.Errorf("on a terminal: %v", r)
	}
	g.ExpectNoDenial(t)
}
