package framework_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// BenchmarkBootApps boots on the instruction clock with 0, 10 and 100 more
// persistent apps. "growth" is the time that 100 add over the time that 10 add.
func BenchmarkBootApps(b *testing.B) {
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		b.Run(target, func(b *testing.B) {
			var none, ten, hundred time.Duration
			for b.Loop() {
				none, ten, hundred = bootTime(b, target, 0), bootTime(b, target, 10), bootTime(b, target, 100)
			}
			b.ReportMetric((ten-none).Seconds()*1e3/10, "ms/app-of-10")
			b.ReportMetric((hundred-none).Seconds()*1e3/100, "ms/app-of-100")
			b.ReportMetric(float64(hundred-none)/float64(ten-none), "growth")
		})
	}
}

// bootTime returns the time from init's first event to sys.boot_completed.
func bootTime(b *testing.B, target string, apps int) time.Duration {
	var names []string
	for i := range apps {
		names = append(names, "test.many"+strconv.Itoa(i))
	}
	o := probeOptions(b, names...)
	o.Vars, o.Memory = map[string]string{"base": target}, 1024
	spec := boottest.Spec(b, o)
	spec.InstructionClock = true
	g := boottest.StartSpec(b, spec)
	defer g.Close()
	completed, err := g.AwaitEvent(boottest.Context(b), func(e control.Event) bool { return e.Kind == control.Completed })
	if err != nil {
		b.Fatal(err)
	}
	return completed.Time - g.Events()[0].Time
}
