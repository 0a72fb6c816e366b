package shares

import (
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// BenchmarkSmallFiles writes, reads and removes 1,000 files in a share, and in the guest's tmpfs.
func BenchmarkSmallFiles(b *testing.B) {
	const rounds = 3
	for _, guest := range []struct{ target, goarch string }{{boottest.X86, "amd64"}, {boottest.ARM64, "arm64"}} {
		b.Run(guest.target, func(b *testing.B) {
			program := probe(b, guest.goarch)
			shares := []qemu.Share{{Source: filepath.Dir(program)}, {Source: b.TempDir(), Path: "/mnt/host"}}
			g := boottest.Boot(b, boottest.Options{Target: guest.target, Shares: shares})
			seconds := map[string][]float64{}
			for range rounds {
				for _, dir := range []string{"/mnt/host", "/dev"} {
					took, err := strconv.ParseFloat(g.Sh(b, program+" small "+dir), 64)
					must(b, err)
					seconds[dir] = append(seconds[dir], took)
				}
			}
			median := func(dir string) float64 { return slices.Sorted(slices.Values(seconds[dir]))[rounds/2] }
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median("/mnt/host"), "share-s")
			b.ReportMetric(median("/mnt/host")/median("/dev"), "share/tmpfs")
		})
	}
}
