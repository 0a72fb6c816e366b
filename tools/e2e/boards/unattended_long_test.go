//go:build long

package boards

import "testing"

// killInit zeroes the start of its code, since no signal ends it.
const killInit = `dd if=/dev/zero of=/proc/1/mem conv=notrunc bs=4096 count=200 seek=$((0x$(sed -n '/r-xp/{s/-.*//p;q}' /proc/1/maps) / 4096)); setprop wake up`

func TestEachWayOfComingBack(t *testing.T) {
	for target, more := range map[string]string{"generic-arm64": "", "generic-x86_64": `selinux { mode = "enforcing" }`} {
		t.Run(target, func(t *testing.T) {
			// Past 16 GiB the file system needs more group descriptors than it has room for.
			c := largerCard(t, target, 20<<30, more)
			b := c.firstBootAndPanic(t)

			b.enter(t, killInit)
			b.awaitBoot(t)
			b.expect(t, "getprop sys.boot.reason", "kernel_panic,init")

			b.enter(t, "stop watchdogd; sleep 1; start impatient; until logcat -d -s watchdogd | grep -q 'after 4s'; do sleep 1; done; stop impatient")
			b.awaitBoot(t)
			b.expect(t, "getprop sys.boot.reason", "watchdog")

			b.enter(t, "start vital")
			b.awaitBoot(t)
			b.expect(t, "getprop sys.boot.reason; logcat -L -v tag", "reboot,vital\n.*F/init +: vital: exited with status 1, and has reboot_on_failure.*")

			b.until(t, "[ $("+dataGiB+") = 19 ]")
			c.mendAfterPowerOff(t, b, "19")
		})
	}
}

func TestDataThatCannotBeMendedIsNotFormatted(t *testing.T) {
	c := largerCard(t, "generic-arm64", 512<<20, "")
	for _, group := range []int64{0, 1} {
		c.zeroData(t, group*128<<20, 4096)
	}
	before := tool(t, "cksum", c.path)
	b := c.powerOn(t)
	b.await(t, "could not be mended, and is not formatted")
	b.await(t, "init: fatal: /data")
	b.await(t, "U-Boot 20")
	b.Close()
	if tool(t, "cksum", c.path) != before {
		t.Error("the card was written to")
	}
}
