//go:build long

package update

import (
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkUpdate sets `zygoboot update` against pushing its zip to /data and rebooting, in turn on one board.
func BenchmarkUpdate(b *testing.B) {
	for _, name := range []string{uBoot, ovmf} {
		b.Run(name, func(b *testing.B) {
			p := newProject(b, name)
			board := p.powerOn(b, plainDrive(p.flash(b)))
			zip := p.ota(b, "2")
			var updating, pushing time.Duration
			for b.Loop() {
				start := time.Now()
				board.update(b, zip, "")
				updating += time.Since(start)

				start = time.Now()
				_, err := board.device.Run(boottest.Context(b), "push", zip, "/data/local/tmp/pushed")
				must(b, err)
				board.reboot(b)
				pushing += time.Since(start)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(updating.Seconds()/float64(b.N), "s")
			b.ReportMetric(updating.Seconds()/pushing.Seconds(), "x-push")
		})
	}
}
