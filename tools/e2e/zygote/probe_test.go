// Package zygote_test boots every variant of the zygote, and takes the tests
// and benchmarks of boot/internal/zygote/zygoteprobe into a guest.
package zygote_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

var targets = map[string]string{"amd64": boottest.X86, "386": boottest.X86, "arm64": boottest.ARM64, "arm": boottest.ARM64}

// probed lists the architectures that TestProbe covers; -tags long adds the rest.
var probed = []string{"amd64"}

// bootProbe returns a guest, and a function that runs the probe's tests in it with some flags.
func bootProbe(t testing.TB, goarch string) (*boottest.Guest, func(testing.TB, ...string) string) {
	appProcess := boottest.Program{
		Package: "./boot/cmd/app_process", GOARCH: goarch, Fork: true,
		Flags: []string{"-tags=zygotefork,zygoteprobe"}, // of two -tags, the last holds
	}.Compile(t)
	tests := boottest.Program{Package: "./boot/internal/zygote/zygoteprobe", GOARCH: goarch, Test: true}.Compile(t)
	g := boottest.Boot(t, boottest.Options{Target: targets[goarch], Files: []initramfs.Copy{appProcess, tests}, Memory: 512})
	return g, func(t testing.TB, flags ...string) string {
		return g.RunTests(t, tests.Path, append(flags, "-app_process="+appProcess.Path)...)
	}
}

func TestProbe(t *testing.T) {
	for _, goarch := range probed {
		t.Run(goarch, func(t *testing.T) {
			g, run := bootProbe(t, goarch)
			t.Log(run(t))
			for _, message := range []string{
				"no client may name capabilities",
				"/proc/version is open and not on the allow-list",
				"preload of com.zygoboot.Probe: panic: a broken hook",
				"children start by exec from now on",
			} {
				g.Sh(t, "logcat -d -s Zygote | grep -F '"+message+"'")
			}
		})
	}
}

// BenchmarkLaunch reports the time from a request to the app's main by fork and
// from the pool, as fractions of the time by exec, with the stock preload and
// with 20 MB more; and with that, an idle app's private dirty memory after a collection.
//
//	go test -run '^$' -bench . ./tools/e2e/zygote
func BenchmarkLaunch(b *testing.B) {
	const samples = "25x"
	result := regexp.MustCompile(`(?m)^BenchmarkLaunch/\S+\s+\d+\s+\S+ ns/op(.*)$`)
	for _, goarch := range []string{"amd64", "arm64"} {
		b.Run(targets[goarch], func(b *testing.B) {
			_, run := bootProbe(b, goarch)
			for _, preload := range []string{"stock", "20MB"} {
				b.Run(preload, func(b *testing.B) {
					var out string
					for b.Loop() {
						out = run(b, "-test.run=^$", "-test.bench=Launch/"+preload, "-test.benchtime="+samples)
					}
					match := result.FindStringSubmatch(out)
					if match == nil {
						b.Fatalf("no result in:\n%s", out)
					}
					b.ReportMetric(0, "ns/op") // the length of the whole series says nothing
					for metrics := strings.Fields(match[1]); len(metrics) >= 2; metrics = metrics[2:] {
						value, err := strconv.ParseFloat(metrics[0], 64)
						if err != nil {
							b.Fatal(err)
						}
						b.ReportMetric(value, metrics[1])
					}
				})
			}
		})
	}
}
