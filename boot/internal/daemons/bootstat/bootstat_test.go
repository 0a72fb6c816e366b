package bootstat

import (
	"testing"
	"testing/fstest"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestReason(t *testing.T) {
	const panicked = "Kernel panic - not syncing: "
	for e, want := range map[evidence]string{
		{}:                                                     "cold",
		{recorded: unknown}:                                    unknown,
		{recorded: "reboot,"}:                                  "reboot",
		{recorded: "shutdown,Low Battery"}:                     "shutdown,low_battery",
		{recorded: unknown, watchdog: true}:                    "watchdog",
		{recorded: "reboot,adb", watchdog: true}:               "reboot,adb",
		{recorded: "reboot,adb", bootloader: "warm"}:           "reboot,adb",
		{recorded: unknown, bootloader: "cold,powerkey"}:       "cold,powerkey",
		{recorded: unknown, bootloader: "PowerKey"}:            unknown,
		{recorded: "reboot", bootloader: "watchdog,bark"}:      "watchdog,bark",
		{recorded: "reboot", kernelLog: panicked + "whatever"}: "kernel_panic",
		{watchdog: true, kernelLog: panicked + "Attempted to kill init! exitcode=0x00000200"}: "kernel_panic,init",
	} {
		if got := e.reason(); got != want {
			t.Errorf("%+v gives %q, want %q", e, got, want)
		}
	}
}

func TestTheLatestPanicIsPutInOrder(t *testing.T) {
	at := func(second int64, text string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte(text), ModTime: time.Unix(second, 0)}
	}
	dumps, err := readDumps(fstest.MapFS{
		"dmesg-efi-1":       at(10, "Panic#2 Part1\nan earlier boot\n"),
		"dmesg-efi-2":       at(50, "Oops#1 Part1\nthe oops\n"),
		"dmesg-efi-3":       at(50, "Panic#2 Part1\nend\n"),
		"dmesg-efi-4":       at(70, "Panic#2 Part10\nstart\n"),
		"dmesg-efi-5":       at(51, "Panic#2 Part2\nmiddle\n"),
		"console-ramoops-0": at(60, "not a dump"),
	})
	if got := lastDump(dumps); err != nil || len(dumps) != 5 || got != "start\nmiddle\nend\n" {
		t.Errorf("%d dumps give %q, %v", len(dumps), got, err)
	}
}

func TestOnlyTheBuildsReservationIsUsed(t *testing.T) {
	const iomem = "40000000-5fffffff : System RAM\n  54000000-5bffffff : Crash kernel\n"
	for cmdline, want := range map[string]uint64{
		control.PanicMemory + " quiet":            0x54000000,
		control.PanicMemory + " crashkernel=256M": 0,
		"crashkernel=128M":                        0,
	} {
		if got, ok := reservation(cmdline, iomem); got != want || ok != (want != 0) {
			t.Errorf("%q gives %#x, %v", cmdline, got, ok)
		}
	}
}
