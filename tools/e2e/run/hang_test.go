package run

import (
	"context"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// timeOut returns what is said of the machine when time runs out, and the file that this names.
func timeOut(t *testing.T, g *boottest.Guest) (message, file string) {
	t.Helper()
	message = g.Explain(vm.ErrTimeout).Error()
	_, path, _ := strings.Cut(message, vm.EvidencePrefix)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatalf("%v, after: %s", err, message)
	}
	return message, string(text)
}

func TestAHangLeavesEvidence(t *testing.T) { testEvidence(t, boottest.Options{}) }

func testEvidence(t *testing.T, o boottest.Options) {
	g := boottest.Boot(t, o)
	want := func(text string, patterns ...string) {
		t.Helper()
		for _, pattern := range patterns {
			if !regexp.MustCompile(pattern).MatchString(text) {
				t.Errorf("want %s in:\n%.6000s", pattern, text)
			}
		}
	}

	_, file := timeOut(t, g)
	want(file, `processor 1 is `, `(RIP|PC)=[0-9a-f]{16}`, `-no-reboot`)
	g.Sh(t, "true") // it runs on

	// With no time to reboot in, a kernel that has panicked spins for ever.
	g.Sh(t, "echo 0 >/proc/sys/kernel/panic")
	ctx, cancel := context.WithCancel(boottest.Context(t))
	defer cancel()
	go g.Shell(ctx, "echo c >/proc/sysrq-trigger", qemu.Stdio{}) //nolint:errcheck // it never answers
	for ctx.Err() == nil && !strings.Contains(g.Console(), "end Kernel panic") {
		time.Sleep(10 * time.Millisecond)
	}
	message, file := timeOut(t, g)
	want(message, `where the processors were:\n  0 is in \w+\+0x.*\n  1 is in \w+\+0x`)
	// The one that panicked may be in an interrupt, but it has stopped the other.
	want(message, `is in (stop_this_cpu|\w+_cpu_stop)\+0x\w+, and its stack names \w+\+0x`)
	want(file, `Kernel panic`)
}
