package speed

import (
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkDisplayBoot compares cold boots with and without a display. The first ends once the launcher is on the screen.
func BenchmarkDisplayBoot(b *testing.B) {
	for _, target := range targets {
		b.Run(target, func(b *testing.B) {
			out := b.TempDir()
			boot := func(flags ...string) func() time.Duration {
				args := append([]string{"run", target, "--out", out, "--exec", "echo first output"}, flags...)
				return func() time.Duration { return untilFirstOutput(b, boottest.Command(b, args...)) }
			}
			s := race(b, 7, boot(), boot("--display=headless"))
			b.ReportMetric(s[0], "plain-s")
			b.ReportMetric(s[1]/s[0], "display/plain")
		})
	}
}
