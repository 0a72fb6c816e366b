package boottest

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A Guest is a running machine. Events, Console, AwaitEvent, Processes,
// PowerOff and Close, which pulls the plug, are the machine's own.
type Guest struct{ *qemu.Machine }

// A Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Status         int
}

func (r Result) String() string {
	return fmt.Sprintf("exit status %d\nstdout:\n%s\nstderr:\n%s", r.Status, r.Stdout, r.Stderr)
}

// Exec runs a program in the guest as root, with no shell. args[0] is its path.
func (g *Guest) Exec(t testing.TB, args ...string) Result {
	t.Helper()
	var stdout, stderr strings.Builder
	status, err := g.Machine.Exec(Context(t), qemu.Stdio{Stdout: &stdout, Stderr: &stderr}, args...)
	if err != nil {
		t.Fatalf("%q: %v\nstdout:\n%s\nstderr:\n%s", args, g.Explain(err), &stdout, &stderr)
	}
	return Result{stdout.String(), stderr.String(), status}
}

// Try runs a shell command that may fail.
func (g *Guest) Try(t testing.TB, command string) Result {
	t.Helper()
	return g.Exec(t, "/system/bin/sh", "-c", command)
}

// Sh runs a shell command that must succeed, and returns its output without the last newline.
func (g *Guest) Sh(t testing.TB, command string) string {
	t.Helper()
	r := g.Try(t, command)
	if r.Status != 0 {
		t.Fatalf("%s: %v", command, r)
	}
	return strings.TrimSuffix(r.Stdout, "\n")
}

// Eventually is Sh for a command that succeeds once something has happened in the guest.
func (g *Guest) Eventually(t testing.TB, command string) string {
	t.Helper()
	deadline := time.Now().Add(Patience / 2)
	for pause := 50 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		r := g.Try(t, command)
		if r.Status == 0 {
			return strings.TrimSuffix(r.Stdout, "\n")
		} else if time.Now().After(deadline) {
			t.Fatalf("%s never succeeded: %v", command, r)
		}
		time.Sleep(pause)
	}
}

// ExpectNoDenial fails the test for each thing that SELinux has denied so far.
func (g *Guest) ExpectNoDenial(t testing.TB) {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience) // the test's own has ended by its clean-up
	defer cancel()
	for _, d := range g.Denials(ctx) {
		t.Errorf("%s\n%s", d.Rule(), d.Text)
	}
}

// RunTests runs the test binary at path in the guest, with flags such as
// -test.run=NAME, and returns its output. At least one test must pass, and none fail.
func (g *Guest) RunTests(t testing.TB, path string, flags ...string) string {
	t.Helper()
	r := g.Exec(t, append([]string{path, "-test.v"}, flags...)...)
	if r.Status != 0 || !strings.Contains(r.Stdout, "--- PASS: ") && !strings.Contains(r.Stdout, " ns/op") {
		t.Errorf("%s in the guest: %v", path, r)
	}
	return r.Stdout
}
