package vm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestDiagnoseABlockedBoot(t *testing.T) {
	events := []control.Event{
		{PID: 1, Phase: control.Begin, Kind: control.Action, Name: "post-fs", Detail: "/a.rc:3"},
		{PID: 9, Phase: control.Begin, Kind: control.Service, Name: "never_says_ready"},
		instant(control.Exit, "once", "exited with status 0"),
		instant(control.Exit, "vold\x1b[2J", "exited with status 1"),
		instant(control.Exit, "vold\x1b[2J", "exited with status 1"),
		{PID: 1, Phase: control.Begin, Kind: control.Wait, Name: "wait_for_prop a 1", Detail: "/a.rc:4"},
	}
	want := `
where the boot stood:
  init was waiting for ` + "`wait_for_prop a 1`" + ` (/a.rc:4)
  init was in ` + "`on post-fs`" + ` (/a.rc:3)
what went wrong:
  vold\x1b[2J exited with status 1 (2 times)
errors in the log:
  E/vold: no disk`
	if diff := cmp.Diff(want, diagnose(events, "E/vold: no disk\n", "")); diff != "" {
		t.Error(diff)
	}
}

func TestDiagnosePutsTheCauseFirst(t *testing.T) {
	events := []control.Event{instant(control.Failure, "mount_all /fstab", "/a.rc:1: no device")}
	var log strings.Builder
	for i := range 40 {
		events = append(events, instant(control.Failure, fmt.Sprint("chown system /sys/", i), "/a.rc:2: no such file"))
		fmt.Fprintf(&log, "E/init    (    1): Command 'chown system /sys/%d' (/a.rc:2) failed\n", i)
	}
	got := diagnose(events, log.String(), log.String())
	if !strings.Contains(got, "what went wrong:\n  mount_all") || strings.Count(got, "chown") != 3 || !strings.Contains(got, "and 37 more") {
		t.Error(got)
	}
}

func TestConsoleExcerptFindsAPanicsCause(t *testing.T) {
	console := "early\npanic: nil map\n" + strings.Repeat("goroutine\n", 100) +
		"[ 1.0] Kernel panic - not syncing: Attempted to kill init!\n" + strings.Repeat("register\n", 100)
	got := consoleExcerpt(console)
	if got[0] != "panic: nil map" || !strings.Contains(got[len(got)-1], "kill init") || len(got) > excerptLines+2 {
		t.Errorf("got %q", got)
	}
}
