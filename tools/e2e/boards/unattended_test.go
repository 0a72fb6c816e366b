package boards

import "testing"

func TestABoardComesBack(t *testing.T) {
	c := newCard(t, "generic-x86_64")
	spec := c.machine(t)
	spec.Args = []string{"-device", "i6300esb"}
	b := powerOn(t, spec)
	b.awaitBoot(t)
	b.until(t, "grep -qx active /sys/class/watchdog/*/state")
	t.Log(b.ask(t, "logcat -d -s watchdogd; grep . /sys/class/watchdog/*/{identity,state,timeout}"))
	b.enter(t, "echo c >/proc/sysrq-trigger")
	b.awaitBoot(t)
	b.expect(t, "getprop init.svc.watchdogd", "running")
}
