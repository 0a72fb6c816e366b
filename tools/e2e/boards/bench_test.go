package boards

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkBootimg runs our commands and Debian's in turn on an image of 64 MiB,
// and reports the ratio of their median times and the peak memory of each.
func BenchmarkBootimg(b *testing.B) {
	dir, ours := b.TempDir(), boottest.Binary(b)
	for name, size := range map[string]int64{"kernel": 40 << 20, "ramdisk": 24 << 20} {
		f, err := os.Create(filepath.Join(dir, name))
		must(b, err)
		_, err = io.CopyN(f, rand.NewChaCha8([32]byte{}), size)
		must(b, err)
		must(b, f.Close())
	}
	type result struct {
		times []time.Duration
		peak  int64 // in KiB; never below this process's own, which a child starts with
	}
	run := func(b *testing.B, r *result, program, args string) {
		must(b, os.RemoveAll(filepath.Join(dir, "output")))
		cmd := exec.CommandContext(b.Context(), program, strings.Fields(args)...)
		// Debian's scripts take the first python3 on PATH, and a version manager's shim would flatter us.
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH=/usr/bin:/bin")
		start := time.Now()
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%s %s: %v\n%s", program, args, err, out)
		}
		r.times = append(r.times, time.Since(start))
		r.peak = max(r.peak, int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)) //nolint:unconvert // narrower on some architectures
	}
	median := func(r result) float64 {
		slices.Sort(r.times)
		return r.times[len(r.times)/2].Seconds() * 1000
	}
	compare := func(name, ourArgs, theirs, theirArgs string) {
		b.Run(name, func(b *testing.B) {
			var us, them result
			for b.Loop() {
				run(b, &us, ours, ourArgs)
				run(b, &them, theirs, theirArgs)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(us), "ms")
			b.ReportMetric(median(us)/median(them), "x-debian")
			b.ReportMetric(float64(us.peak)/1024, "MiB")
			b.ReportMetric(float64(them.peak)/1024, "debian-MiB")
		})
	}

	const parts = "--kernel kernel --ramdisk ramdisk "
	for _, version := range []int{0, 3} { // with a hash of the parts, and without
		flags := fmt.Sprint(parts, "-o output --header_version ", version)
		compare(fmt.Sprint("pack-v", version), "bootimg pack "+flags, "mkbootimg", flags)
		run(b, &result{}, ours, fmt.Sprint("bootimg pack ", parts, "-o boot.img --header_version ", version))
		compare(fmt.Sprint("unpack-v", version), "bootimg unpack boot.img --out output", "unpack_bootimg", "--boot_img boot.img --out output")
	}
}
