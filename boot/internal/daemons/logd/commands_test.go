package logd

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestCommands(t *testing.T) {
	s := &server{writers: -1, kernel: kernelLog{fd: -1}, store: *newStore(defaultSize), size: configuredSize}
	s.add(record{Entry: logwire.Entry{UID: 10001, Payload: make([]byte, 2)}})
	s.add(record{Entry: logwire.Entry{UID: 1000, Payload: make([]byte, 12)}})
	app, root := viewer{uid: 10001}, viewer{privileged: true}
	for _, step := range []struct {
		who           viewer
		command, want string
	}{
		{app, "getLogSizeUsed 0", "70"},
		{app, "getLogSizeReadable 0", "70"},
		{app, "clear 0", "success"},
		{app, "getLogSizeUsed 0", "40"},
		{app, "setLogSize 0 65536", "Permission Denied"},
		{root, "setLogSize 0 1", "Range Error"},
		{root, "setLogSize 0 65536", "success"},
		{root, "getLogSize 0", "65536"},
		{root, "clear 0", "success"},
		{root, "getLogSizeUsed 0", "0"},
		{root, "clear 7", "success"},
		{root, "clear 8", "Range Error"},
		{root, "clear", "Missing Argument"},
		{app, "reinit", "Permission Denied"},
		{root, "reinit", "success"},
		{root, "getLogSize 0", "262144"},
		{app, "getEventTag id=3000", "40\n3000\tboot_progress_start\t(time|2|3)\n\f"},
		{app, "getEventTag id=1", "4\n\n\f"},
		{app, "getPruneList", "4\n\n\f"},
		{root, "setPruneList", "success"},
		{root, "setPruneList ~1000", "Invalid"},
		{root, "getStatistics 9", "Range Error"},
		{root, "getStatistics pid=0", "PID Error"},
		{root, "other 0", "Invalid"},
	} {
		if got := s.command(strings.Fields(step.command), step.who); got != step.want {
			t.Errorf("%s as %+v = %q, want %q", step.command, step.who, got, step.want)
		}
	}
}

func TestStatisticsShowAnAppOnlyItself(t *testing.T) {
	s := newStore(defaultSize)
	s.add(record{Entry: logwire.Entry{UID: 10001, Payload: make([]byte, 2)}})
	s.add(record{Entry: logwire.Entry{UID: 1000, Payload: make([]byte, 12)}})
	s.add(record{Entry: logwire.Entry{Buffer: logwire.Crash, UID: 10001, Payload: make([]byte, 2)}})
	text := s.statistics(selection{logwire.Query{Buffers: 1<<logwire.Main | 1<<logwire.Crash}, viewer{uid: 10001}})
	const want = "size/num main crash Total Total 70/2 30/1 100/3 Now 30/1 30/1 60/2 " +
		"Chattiest UIDs: UID NAME BYTES NUM 10001 u0_a1 60 2 Chattiest PIDs: PID NAME BYTES NUM 0 60 2"
	if got := strings.Join(strings.Fields(text), " "); got != want {
		t.Errorf("got\n%s", text)
	}
}
