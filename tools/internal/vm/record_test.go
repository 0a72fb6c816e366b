package vm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
)

func instant(kind control.Kind, name, detail string) control.Event {
	return control.Event{PID: 1, Phase: control.Instant, Kind: kind, Name: name, Detail: detail}
}

func TestEventsComeOnceHoweverTheyAreCut(t *testing.T) {
	want := []control.Event{instant(control.Exit, "a", "x"), instant(control.Exit, "b\n", "y"), instant(control.Completed, "", "")}
	log := want[2].AppendLine(want[1].AppendLine(append(want[0].AppendLine(nil), "not an event\n"...)))
	for cut := range log {
		var r record
		r.addNotice(control.Message{Type: control.Hello})
		r.addNotice(control.Message{Type: control.Events, Body: log[:cut]})
		r.addNotice(control.Message{Type: control.Hello})
		for part := range slices.Chunk(log, 7) {
			r.addNotice(control.Message{Type: control.Events, Body: part})
		}
		if !slices.Equal(r.events, want) || !r.completed {
			t.Fatalf("with hostlink restarted after %d bytes, got %v", cut, r.events)
		}
	}
}

func TestFailure(t *testing.T) {
	death := instant(control.Exit, "zygote", "exited with status 1")
	for name, c := range map[string]struct {
		events  []control.Event
		console string
		stopped bool
		want    string
	}{
		"init decides on deaths":     {events: []control.Event{death, death}, want: "<nil>"},
		"a zygote that cannot start": {events: []control.Event{instant(control.Failure, "zygote", "no such file")}, want: "zygote cannot start: no such file"},
		"init gives up":              {events: []control.Event{instant(control.Fatal, "vold", "died")}, want: "vold: died"},
		"init gives up early":        {console: "init: fatal: ro.zygote: unknown\r\nreboot: Power down\r\n", stopped: true, want: "ro.zygote: unknown"},
		"a panic with QEMU still up": {console: "# [    1.500000] Kernel panic - not syncing: no init\r\n", want: "kernel panic: no init"},
		"a user's words":             {console: "# echo [x] Kernel panic - not syncing: joke\r\n", want: "<nil>"},
		"a script powers off":        {events: []control.Event{instant(control.Shutdown, "shutdown,thermal", "")}, stopped: true, want: "the guest powered off (sys.powerctl=shutdown,thermal)"},
		"and is named": {
			events: []control.Event{instant(control.Shutdown, "reboot", "the service x (/a.rc:1)")}, stopped: true,
			want: "the guest rebooted (sys.powerctl=reboot), because the service x (/a.rc:1) asked for it",
		},
		"even with no link": {
			console: control.AskedToStop + "`powerctl reboot` (/a.rc:2)\r\nreboot: Restarting system\r\n", stopped: true,
			want: "the guest rebooted, because `powerctl reboot` (/a.rc:2) asked for it",
		},
		"the machine resets unbidden": {stopped: true, want: "the machine stopped without shutting down"},
	} {
		r := record{stopped: c.stopped}
		for _, e := range c.events {
			r.addEvent(e)
		}
		for i := range len(c.console) {
			r.addConsole([]byte{c.console[i]})
		}
		if got := fmt.Sprint(r.failure()); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestConsoleIsBounded(t *testing.T) {
	r := record{stopped: true}
	for range 100 {
		r.addConsole([]byte(strings.Repeat("noise\n", 10_000)))
	}
	r.addConsole([]byte("reboot: Restarting system\n"))
	if len(r.console) > 2*maxConsole || !errors.Is(r.whyStopped(), ErrRebooted) {
		t.Errorf("kept %d bytes, and stopped for %v", len(r.console), r.whyStopped())
	}
}
