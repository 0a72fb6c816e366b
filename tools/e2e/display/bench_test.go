package display_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkScreen takes, in one boot, the figures that need no rival boot.
func BenchmarkScreen(b *testing.B) {
	for target, goarch := range map[string]string{boottest.X86: "amd64", boottest.ARM64: "arm64"} {
		b.Run(target, func(b *testing.B) {
			compose := boottest.Program{Package: "./boot/internal/daemons/surfaceflinger", GOARCH: goarch, Test: true}.Compile(b)
			o := probeOptions(b, target)
			o.Files = []initramfs.Copy{compose}
			g := guest{boottest.Boot(b, o)}
			b.ReportMetric(0, "ns/op")

			figure := g.expect(b, compose.Path+" -test.run=^$ -test.bench=WholeFrame", `([\d.]+) compose/copy`)[0]
			ratio, err := strconv.ParseFloat(figure, 64)
			must(b, err)
			b.ReportMetric(ratio, "compose/copy")
			b.ReportMetric(g.idleTime(b).Seconds()*1000, "idle-ms/20s")
			b.ReportMetric(g.privateMiB(b, launcher), "launcher-MiB")
			g.Sh(b, "am start -W -n "+settings+"/.Main")
			g.Sh(b, "for i in 1 2 3 4 5; do input swipe 240 600 240 200; input swipe 240 200 240 600; done; sleep 60")
			b.ReportMetric(g.privateMiB(b, settings), "settings-MiB")
		})
	}
}

// idleTime returns the processor time that all who draw take in 20 s, during which no minute begins.
func (g guest) idleTime(b *testing.B) time.Duration {
	lines := strings.Split(g.Sh(b, `
		until [ $(date +%S) = 10 ]; do sleep 0.5; done
		for pid in $(pidof surfaceflinger system_server `+launcher+`); do files="$files /proc/$pid/task/*/schedstat"; done
		echo $(cut -d' ' -f1 $files); sleep 20; echo $(cut -d' ' -f1 $files)`), "\n")
	return time.Duration(sum(b, strings.Fields(lines[1])) - sum(b, strings.Fields(lines[0])))
}

// privateMiB leaves out the app's surface, which surfaceflinger shares only as far as it has read it.
func (g guest) privateMiB(b *testing.B, pkg string) float64 {
	var sizes []string
	private := regexp.MustCompile(`Private_(?:Clean|Dirty): +(\d+)`)
	for mapping := range strings.SplitSeq(g.Sh(b, "cat /proc/$(pidof "+pkg+")/smaps"), "VmFlags") {
		if !strings.Contains(mapping, "/memfd:surface") {
			for _, size := range private.FindAllStringSubmatch(mapping, -1) {
				sizes = append(sizes, size[1])
			}
		}
	}
	return float64(sum(b, sizes)) / 1024
}

func sum(b *testing.B, numbers []string) (total int64) {
	if len(numbers) == 0 {
		b.Fatal("nothing was measured")
	}
	for _, text := range numbers {
		n, err := strconv.ParseInt(text, 10, 64)
		must(b, err)
		total += n
	}
	return total
}
