// Package bench tests `zygoboot bench` on real boots.
package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A workspace is a folder in which bench runs many times, and builds once.
type workspace struct {
	dir   string
	flags []string
}

func (w workspace) bench(t *testing.T, status int, flags ...string) boottest.Result {
	t.Helper()
	cmd := boottest.Command(t, slices.Concat([]string{"bench"}, w.flags, flags)...)
	cmd.Dir = w.dir
	r := boottest.Run(t, cmd)
	if r.Status != status {
		t.Fatalf("bench %q: want exit status %d, got %v", flags, status, r)
	}
	return r
}

func (w workspace) report(t *testing.T, name string) *bench.Report {
	t.Helper()
	r, err := bench.ReadReport(filepath.Join(w.dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func span(t *testing.T, r *bench.Report, id string) bench.Span {
	t.Helper()
	i := slices.IndexFunc(r.Spans, func(s bench.Span) bool { return s.ID == id })
	if i < 0 || r.Spans[i].Duration <= 0 {
		t.Fatalf("the report has no time for %q", id)
	}
	return r.Spans[i]
}

// expectAgreement holds two reports of one image to the 0.2% that is promised,
// in their slowest schedules as well as their fastest.
func (w workspace) expectAgreement(t *testing.T, first, second string) {
	t.Helper()
	a, b := span(t, w.report(t, first), "userspace"), span(t, w.report(t, second), "userspace")
	if max((a.Duration-b.Duration).Abs(), (a.Max-b.Max).Abs()) > a.Duration/500 {
		t.Errorf("one image took from %v to %v, and then from %v to %v", a.Duration, a.Max, b.Duration, b.Max)
	}
}

func TestGate(t *testing.T) {
	// The burner is in every boot, so that only running it makes the difference.
	burn := boottest.Program{Package: "./tools/e2e/bench/testdata/burn", GOARCH: "amd64"}.Compile(t)
	w := workspace{t.TempDir(), []string{boottest.X86, "--file", burn.Source + ":/vendor/bin/burn"}}
	w.bench(t, 0, "--json", "base.json")
	base := w.report(t, "base.json")

	t.Run("every phase is reported", func(t *testing.T) {
		for _, id := range []string{
			"kernel", "unpack ramdisk", "initcall acpi_init", "first stage", "action early-init (init.rc)", "service servicemanager", "service zygote", "preload zygote", "fork system_server",
			"system service ActivityManagerService", "app com.zygoboot.launcher", "app com.zygoboot.hello32", "sys.boot_completed",
		} {
			span(t, base, id)
		}
		if !slices.ContainsFunc(base.Processes, func(p bench.Process) bool { return p.ID == "system_server" && p.PSS > p.Private && p.Private > 0 }) {
			t.Errorf("no memory for system_server in %+v", base.Processes)
		}
		if !slices.ContainsFunc(base.Sizes, func(s bench.Size) bool { return s.File == "ramdisk.img" && s.Bytes > 0 }) {
			t.Errorf("no size for the ramdisk in %+v", base.Sizes)
		}
	})

	t.Run("no change passes", func(t *testing.T) {
		w.bench(t, 0, "--baseline", "base.json", "--json", "again.json")
		w.expectAgreement(t, "base.json", "again.json")
	})

	t.Run("an exec that burns 5% fails and is named", func(t *testing.T) {
		share := (span(t, base, "userspace").Duration / 20).Round(time.Microsecond)
		script := boottest.WriteFile(t, "slow.rc", fmt.Sprintf("on post-fs-data\n    exec -- /vendor/bin/burn %dus\n", share.Microseconds()))
		outputs := []string{"json", "html", "markdown", "junit", "trace"}
		flags := []string{"--baseline", "base.json", "--rc", script}
		for _, output := range outputs {
			flags = append(flags, "--"+output, "slow."+output)
		}
		r := w.bench(t, 1, flags...)
		_, grew, _ := strings.Cut(r.Stdout, "What grew:\n")
		if first, _, _ := strings.Cut(grew, "\n"); !strings.Contains(first, "/vendor/bin/burn") || !strings.Contains(first, "slow.rc:2") {
			t.Errorf("the exec is not the first suspect:\n%s", r.Stdout)
		}
		for _, output := range outputs {
			if text, err := os.ReadFile(filepath.Join(w.dir, "slow."+output)); !strings.Contains(string(text), "/vendor/bin/burn") {
				t.Errorf("--%s does not name the exec: %v", output, err)
			}
		}

		faster, err := bench.Judge(base, bench.Gate{Baseline: w.report(t, "slow.json"), MaxRegression: 0.02})
		if err != nil || faster.Failed() {
			t.Errorf("taking the exec out again failed: %v, %v", faster.Checks, err)
		}
	})

	t.Run("what is no verdict exits 125", func(t *testing.T) {
		crash := boottest.WriteFile(t, "crash.rc", "on init\n    write /proc/sysrq-trigger c\n")
		for want, flags := range map[string][]string{
			"kernel panic":           {"--rc", crash, "--runs", "1"},
			"absent.json":            {"--baseline", "absent.json"},
			"overwrite the baseline": {"--baseline", "base.json", "--json", "./base.json"},
			"want a percentage":      {"--max-regression", "0.02"},
			"is a folder":            {"--html", "."},
			"name the same file":     {"--html", "boot.out", "--json", "./boot.out"},
			"want a time above zero": {"--timeout", "0s"},
			"unknown flag":           {"--basline", "base.json"},
		} {
			if r := w.bench(t, 125, flags...); !strings.Contains(r.Stderr, want) {
				t.Errorf("%q: no %q in %v", flags, want, r)
			}
		}
	})

	t.Run("wall time has a spread, and no verdict against instructions", func(t *testing.T) {
		r := w.bench(t, 125, "--wall", "--runs", "2", "--baseline", "base.json", "--json", "wall.json")
		if s := span(t, w.report(t, "wall.json"), "host"); s.Min >= s.Max || !strings.Contains(r.Stdout, "Spread") || !strings.Contains(r.Stderr, "not comparable") {
			t.Errorf("got %+v and %v", s, r)
		}
	})
}

func TestBudgetInHCL(t *testing.T) {
	config := boottest.WriteFile(t, "tight.hcl", `
target "tight" {
  extends = "qemu-x86_64"
  budgets = { kernel = "1h", "service zygote" = "1us" }
}`)
	r := workspace{t.TempDir(), []string{"tight", "--config", config, "--runs", "1"}}.bench(t, 1)
	for _, want := range []string{"ok    budget for kernel", "FAIL  budget for service zygote"} {
		if !strings.Contains(r.Stdout, want) {
			t.Errorf("no %q in %v", want, r)
		}
	}
}
