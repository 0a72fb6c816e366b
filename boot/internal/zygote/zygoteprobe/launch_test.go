package zygoteprobe

import (
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
)

// BenchmarkLaunch times a request to the app's main in each of the three ways,
// by turns so that they share whatever else the machine is doing, and reports medians.
func BenchmarkLaunch(b *testing.B) {
	setprop(b, "dalvik.vm.usap_pool_refill_delay_ms", "100")
	for _, preload := range []string{"stock", "20MB"} {
		b.Run(preload, func(b *testing.B) {
			forking := startZygote(b, zygoteOptions{preload: preload})
			executing := startZygote(b, zygoteOptions{preload: preload, runtime: []string{"-Xspawn:exec"}})
			conns := [3]*zygoteprocess.Conn{forking.main, forking.pool, executing.main}
			var samples [3][]time.Duration
			round := func() {
				for i, c := range conns {
					forking.awaitPool(b, 2)
					a := launch(b, c, request())
					samples[i] = append(samples[i], a.latency)
					a.stop(b)
				}
			}
			round() // for an emulator to translate the code
			samples = [3][]time.Duration{}
			for b.Loop() {
				round()
			}

			fork, pool, exec := median(samples[0]), median(samples[1]), median(samples[2])
			b.ReportMetric(fork, "fork-ms")
			b.ReportMetric(pool, "pool-ms")
			b.ReportMetric(exec, "exec-ms")
			b.ReportMetric(fork/exec, "fork/exec")
			b.ReportMetric(pool/exec, "pool/exec")
			if preload == "20MB" {
				b.ReportMetric(float64(idleDirtyMemory(b, forking))/(1<<20), "dirty-MiB")
			}
		})
	}
}

// median is in milliseconds.
func median(samples []time.Duration) float64 {
	slices.Sort(samples)
	return samples[len(samples)/2].Seconds() * 1000
}
