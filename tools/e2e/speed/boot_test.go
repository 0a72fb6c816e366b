// Package speed holds the benchmarks of docs/performance.md that span the whole
// product. Each times its rivals in turns, and reports ratios of medians.
package speed

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

var targets = []string{boottest.X86, boottest.ARM64}

// race runs the rivals in turns, once to warm up and then for rounds, and
// returns the median of each one's times in seconds.
func race(b *testing.B, rounds int, rivals ...func() time.Duration) []float64 {
	times := make([][]time.Duration, len(rivals))
	for range 1 + rounds {
		for i, rival := range rivals {
			times[i] = append(times[i], rival())
		}
	}
	medians := make([]float64, len(rivals))
	for i, all := range times {
		medians[i] = slices.Sorted(slices.Values(all[1:]))[rounds/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	return medians
}

// untilFirstOutput times a command up to the line that the guest's program prints, and ends it there.
func untilFirstOutput(b *testing.B, cmd *exec.Cmd) time.Duration {
	stdout, err := cmd.StdoutPipe()
	start := time.Now()
	if err != nil || cmd.Start() != nil {
		b.Fatal(cmd, err)
	}
	defer func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait() // its status is that of the signal
	}()
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if strings.HasSuffix(lines.Text(), "first output") {
			return time.Since(start)
		}
	}
	b.Fatal("no output from ", cmd)
	return 0
}

func BenchmarkFirstOutput(b *testing.B) {
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			out := b.TempDir()
			ours := func(target string) func() time.Duration {
				return func() time.Duration {
					return untilFirstOutput(b, boottest.Command(b, "run", target, "--out", out, "--exec", "echo first output"))
				}
			}
			spec := boottest.Spec(b, boottest.Options{Target: target, DryRun: true})
			spec.Ramdisk = emptyRamdisk(b, spec.Arch)
			s := race(b, 7, repeated(ours(target)), repeated(byHand(b, spec)), repeated(asRunWould(b, spec)), repeated(ours(target+"-fast")))
			b.ReportMetric(s[0], "run-s")
			b.ReportMetric(s[0]/s[1], "run/by-hand")
			b.ReportMetric(s[0]/s[2], "run/empty")
			b.ReportMetric(s[3]/s[0], "tuned/run")
		})
	}
}

// repeated times the second of two boots, so that each follows one of its own
// kind. On a virtual host, a boot that follows a smaller one is up to a tenth slower.
func repeated(boot func() time.Duration) func() time.Duration {
	return func() time.Duration {
		boot()
		return boot()
	}
}

// byHand boots an empty init on run's machine, but with none of run's tuning.
func byHand(b *testing.B, spec qemu.Spec) func() time.Duration {
	spec.Machine.CPU = cmp.Or(spec.Machine.CPU, "qemu64") // QEMU's own choice for a PC
	spec.Args = []string{"-append", "quiet " + spec.Cmdline}
	line, err := spec.Command(b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	return func() time.Duration {
		return untilFirstOutput(b, exec.CommandContext(boottest.Context(b), "sh", "-c", "exec "+line))
	}
}

// asRunWould boots an empty init with all of run's tuning, so that it differs from run by the tree alone.
func asRunWould(b *testing.B, spec qemu.Spec) func() time.Duration {
	return func() time.Duration {
		start := time.Now()
		m, err := qemu.Start(spec)
		if err != nil {
			b.Fatal(err)
		}
		defer m.Close()
		if err := m.AwaitConsole(boottest.Context(b), "first output"); err != nil {
			b.Fatal(err)
		}
		return time.Since(start)
	}
}

func emptyRamdisk(b *testing.B, arch initramfs.Arch) string {
	program := boottest.Program{Package: "./tools/e2e/speed/testdata/emptyinit", GOARCH: arch.ABI64().GOARCH, Flags: []string{"-ldflags=-s -w"}}
	// The kernel's own archive, which ours is unpacked over, has /dev/console.
	tree := initramfs.Tree{"/init": {Mode: 0o755, Source: program.Compile(b).Source}}
	f, err := os.Create(filepath.Join(b.TempDir(), "ramdisk.img"))
	if err != nil {
		b.Fatal(err)
	}
	defer f.Close()
	if err := tree.Archive(f); err != nil {
		b.Fatal(err)
	}
	return f.Name()
}

// BenchmarkMemory finds the least memory in which the tree comes up and runs a command.
func BenchmarkMemory(b *testing.B) {
	const step = 8 // MiB
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			spec := boottest.Spec(b, boottest.Options{Target: target})
			fits := func(mib int) bool {
				spec.Machine.Memory = mib
				m, err := qemu.Start(spec)
				if err != nil {
					b.Fatal(err)
				}
				defer m.Close()
				ctx, cancel := context.WithTimeout(b.Context(), time.Minute)
				defer cancel()
				if m.AwaitBoot(ctx) != nil {
					return false
				}
				status, err := m.Shell(ctx, "pidof com.zygoboot.hello32 && ! dmesg | grep -e 'Out of memory' -e 'unpacking failed'", qemu.Stdio{})
				return status == 0 && err == nil
			}
			least := 192
			for !fits(least) && least < 512 {
				least += step
			}
			for fits(least - step) {
				least -= step
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(least), "MiB")
		})
	}
}

// BenchmarkTenTimesTheServices compares what 200 services add to a boot with
// what 20 add, on the instruction clock.
func BenchmarkTenTimesTheServices(b *testing.B) {
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			userspace := func(services int) float64 {
				// Each is waited for, so that none of their work falls after the boot's end.
				// Each reads one property: listing them all would grow with the services, which add three apiece.
				var script strings.Builder
				for i := range services {
					fmt.Fprintf(&script, "service extra%d /system/bin/getprop ro.zygote\n oneshot\non post-fs-data\n exec_start extra%[1]d\n", i)
				}
				file := filepath.Join(b.TempDir(), "report.json")
				r := boottest.Zygoboot(b, "bench", target, "--runs", "1", "--json", file, "--rc", boottest.WriteFile(b, "extra.rc", script.String()))
				report, err := bench.ReadReport(file)
				if err != nil {
					b.Fatal(r, err)
				}
				return report.Spans[slices.IndexFunc(report.Spans, func(s bench.Span) bool { return s.ID == "userspace" })].Duration.Seconds()
			}
			none := userspace(0)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric((userspace(200)-none)/(userspace(20)-none), "200/20")
		})
	}
}

func TestBootsIn128MiB(t *testing.T) {
	for _, target := range targets {
		t.Run(target, func(t *testing.T) {
			g := boottest.Boot(t, boottest.Options{Target: target, Memory: 128})
			if log := g.Sh(t, "pidof com.zygoboot.hello32 && dmesg"); strings.Contains(log, "Out of memory") || strings.Contains(log, "unpacking failed") {
				t.Error(log)
			}
		})
	}
}
