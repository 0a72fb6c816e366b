package bench

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// fakeBoard is an adb whose board has the events in a file, and counts its boots in another.
const fakeBoard = `#!/bin/sh
case "$3 $4" in
reboot*) echo >>boots ;;
*boot_id*getprop*) wc -l <boots; echo 1 ;;
*boot_id) wc -l <boots ;;
*boot_events) cat events ;;
*uptime) echo 0.00 0.00 ;;
*osrelease) echo 6.1.0 ;;
esac
`

func TestMeasureDevice(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	if err := errors.Join(os.WriteFile("adb", []byte(fakeBoard), 0o755), os.WriteFile("boots", nil, 0o644)); err != nil {
		t.Fatal(err)
	}
	reboots := func() int {
		lines, _ := os.ReadFile("boots")
		return len(lines)
	}
	if _, err := MeasureDevice(t.Context(), "A1", "t", Options{}); err == nil || !strings.Contains(err.Error(), "must run a zygoboot system") || reboots() > 0 {
		t.Fatalf("a board with no events was rebooted %d times, and gave %v", reboots(), err)
	}

	var log []byte
	for _, e := range usual.boot().events {
		log = e.AppendLine(log)
	}
	if err := os.WriteFile("events", log, 0o644); err != nil {
		t.Fatal(err)
	}
	r, err := MeasureDevice(t.Context(), "A1", "t", Options{Runs: 2})
	if err != nil {
		t.Fatal(err)
	}
	if host, _ := r.span("host"); reboots() != 2 || r.userspace().Duration != 100*ms || host.Duration < 900*time.Millisecond {
		t.Errorf("%d reboots gave %+v", reboots(), r.Spans[:3])
	}
	expect(t, render(t, judge(t, r, r).WriteText), []string{"Linux 6.1.0, the board A1, on the wall clock", "not in the kernel's clock", "PASS"}, []string{"QEMU", "Proportional"})

	emulated := report(usual)
	emulated.Clock = Wall
	expect(t, judge(t, r, emulated).verdict(), []string{`its machine is "QEMU"`}, nil)
}
