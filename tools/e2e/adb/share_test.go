package adb

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// BenchmarkShare reads a file through --share, and pushes the same one. The guest keeps no copy of a shared file.
func BenchmarkShare(b *testing.B) {
	const size, rounds = 64 << 20, 5
	file := noiseFile(b, size)
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		b.Run(target, func(b *testing.B) {
			g, c := boot(b, boottest.Options{Target: target, Shares: []qemu.Share{{Source: filepath.Dir(file)}}})
			var reads, pushes []time.Duration
			for range rounds {
				start := time.Now()
				g.Sh(b, "dd bs=1M of=/dev/null if="+file)
				reads, start = append(reads, time.Since(start)), time.Now()
				c.run(b, "push", file, "/data/local/tmp/pushed")
				pushes = append(pushes, time.Since(start))
			}
			slices.Sort(reads)
			slices.Sort(pushes)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(size/1e6/reads[rounds/2].Seconds(), "share-MB/s")
			b.ReportMetric(pushes[rounds/2].Seconds()/reads[rounds/2].Seconds(), "share/push")
		})
	}
}
