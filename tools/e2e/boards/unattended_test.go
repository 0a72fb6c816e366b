package boards

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// unattendedScript has a service that panics, a watchdogd whose watchdog bites soon, and a service that ends the boot.
const unattendedScript = `
service dying /system/bin/sh -c "echo 'panic: last words' >&2"
    seclabel u:r:su:s0
    oneshot
    disabled

service impatient /system/bin/watchdogd 1 3
    seclabel u:r:init:s0
    oneshot
    disabled

service vital /system/bin/false
    seclabel u:r:su:s0
    reboot_on_failure reboot,vital
    oneshot
    disabled
`

// largerCard returns a card of that size with the target and [unattendedScript], and with more in its block.
func largerCard(t *testing.T, target string, size int64, more string) *card {
	t.Helper()
	config := boottest.WriteFile(t, "board.hcl", fmt.Sprintf("target %q {\nscripts = [\"unattended.rc\"]\n%s\n}\n", target, more))
	must(t, os.WriteFile(filepath.Join(filepath.Dir(config), "unattended.rc"), []byte(unattendedScript), 0o644))
	c := newCard(t, target, "--config", config)
	must(t, os.Truncate(c.path, size))
	return c
}

// powerOn gives the board a watchdog too.
func (c *card) powerOn(t *testing.T) *board {
	t.Helper()
	spec := c.machine(t)
	spec.Args = []string{"-device", "i6300esb"}
	if spec.Arch == initramfs.X86_64 {
		// As in a real PC, the firmware is in flash. Otherwise it would forget its variables at a reset.
		flash := filepath.Join(t.TempDir(), "firmware")
		tool(t, "cp", spec.Firmware, flash)
		spec.Firmware, spec.Args = "", append(spec.Args, "-drive", "if=pflash,format=raw,file="+flash)
	}
	return powerOn(t, spec)
}

func (b *board) powerOff(t *testing.T) {
	t.Helper()
	b.enter(t, "poweroff")
	select {
	case <-b.Done():
	case <-boottest.Context(t).Done():
		t.Fatal("the board does not power off")
	}
}

// zeroData overwrites a part of the partition userdata.
func (c *card) zeroData(t *testing.T, offset, size int64) {
	t.Helper()
	f, err := os.OpenFile(c.path, os.O_WRONLY, 0)
	must(t, err)
	_, err = f.WriteAt(make([]byte, size), c.userdata.Start*512+offset)
	must(t, err)
	must(t, f.Close())
}

const (
	dataGiB  = `stat -f -c "%b * %S / 1073741824" /data | bc`
	troubles = `dmesg | grep -E 'avc: .*denied|EXT4-fs error|init: .*caretaker'`
)

// firstBootAndPanic leaves a note on /data, and the board in its second boot.
func (c *card) firstBootAndPanic(t *testing.T) *board {
	t.Helper()
	b := c.powerOn(t)
	b.awaitBoot(t)
	b.expect(t, "getprop sys.boot.reason; logcat -L", "cold")
	b.expect(t, "echo kept >/data/note; sync; "+dataGiB, "[1-9][0-9]*")
	b.until(t, "logcat -d -s watchdogd | grep -q 'resets the board after 30s'")
	b.ask(t, "start dying")
	b.until(t, "grep -qs 'last words' /data/misc/crashlog/current && sync")
	b.expect(t, troubles, "")

	b.enter(t, "echo c >/proc/sysrq-trigger")
	b.awaitBoot(t)
	b.expect(t, "getprop sys.boot.reason; getprop ro.boot.bootreason", "kernel_panic,sysrq\nkernel_panic,sysrq")
	b.expect(t, "logcat -L -v tag -e 'last words|not syncing'", ".*E/dying +: panic: last words\nF/kernel +: .*Kernel panic - not syncing: sysrq triggered crash")
	b.expect(t, troubles, "")
	return b
}

// mendAfterPowerOff loses the first superblock, and finds the note again on a /data of that many GiB.
func (c *card) mendAfterPowerOff(t *testing.T, b *board, gib string) {
	t.Helper()
	b.powerOff(t)
	c.checkData(t)
	c.zeroData(t, 1024, 1024)
	b = c.powerOn(t)
	b.awaitBoot(t)
	b.expect(t, "cat /data/note; getprop sys.boot.reason; logcat -L", "kept\nshutdown,shell")
	b.expect(t, dataGiB, gib)
	b.expect(t, troubles, "")
	b.powerOff(t)
	c.checkData(t)
}

func TestABoardCanBeLeftAlone(t *testing.T) {
	c := largerCard(t, "generic-arm64", 2<<30, "")
	c.mendAfterPowerOff(t, c.firstBootAndPanic(t), "1")
}
