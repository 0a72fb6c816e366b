package speed

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkSELinuxBoot compares userspace on the instruction clock, enforcing and without SELinux.
func BenchmarkSELinuxBoot(b *testing.B) {
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			userspace := func(flags ...string) float64 {
				file := filepath.Join(b.TempDir(), "report.json")
				if r := boottest.Zygoboot(b, append([]string{"bench", target, "--runs", "2", "--json", file}, flags...)...); r.Status != 0 {
					b.Fatal(r)
				}
				report, err := bench.ReadReport(file)
				if err != nil {
					b.Fatal(err)
				}
				return report.Spans[slices.IndexFunc(report.Spans, func(s bench.Span) bool { return s.ID == "userspace" })].Duration.Seconds()
			}
			plain, enforcing := userspace(), userspace("--selinux", "enforcing")
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(1000*enforcing, "enforcing-ms")
			b.ReportMetric(enforcing/plain, "enforcing/plain")
		})
	}
}

// BenchmarkPolicyEdit times a run after an edit of a .te file that no cache has seen, against a plain run.
func BenchmarkPolicyEdit(b *testing.B) {
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			out, policy := b.TempDir(), filepath.Join(b.TempDir(), "edit.te")
			run := func(flags ...string) time.Duration {
				args := append([]string{"run", target, "--out", out, "--exec", "echo first output"}, flags...)
				return untilFirstOutput(b, boottest.Command(b, args...))
			}
			edited := func() time.Duration {
				if err := os.WriteFile(policy, fmt.Appendf(nil, "type edit%d, domain;\n", time.Now().UnixNano()), 0o644); err != nil {
					b.Fatal(err)
				}
				return run("--selinux", "enforcing", "--sepolicy", policy)
			}
			s := race(b, 5, func() time.Duration { return run() }, edited)
			b.ReportMetric(s[1], "edit-s")
			b.ReportMetric(s[1]/s[0], "edit/plain")
		})
	}
}
