package run

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/zygoboot/zygoboot/internal/tsc"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A second after its start, the kernel measures the counter again, against the machine's HPET.
func TestTheGuestKnowsItsCountersRate(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("only an x86_64 host has the counter")
	}
	t.Setenv("ZYGOBOOT_NO_KVM", "1")
	g := boottest.Boot(t, boottest.Options{})
	g.Eventually(t, "grep -qx tsc /sys/devices/system/clocksource/clocksource0/current_clocksource")
	said := g.Sh(t, `grep -q tsc_early_khz= /proc/cmdline && dmesg | sed -n 's/.*tsc: .* \([0-9.]*\) MHz.*/\1/p' | tail -1`)
	var mhz float64
	if _, err := fmt.Sscan(said, &mhz); err != nil || math.Abs(mhz*1000/float64(tsc.KHz())-1) > 0.01 {
		t.Errorf("the guest says %q MHz, and the host %d kHz", said, tsc.KHz())
	}
}
