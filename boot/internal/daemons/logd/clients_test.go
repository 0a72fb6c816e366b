package logd

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestCommands(t *testing.T) {
	s := &server{writers: -1, store: *newStore(defaultSize)}
	s.add(logwire.Entry{UID: 10001, Payload: make([]byte, 2)})
	s.add(logwire.Entry{UID: 1000, Payload: make([]byte, 12)})
	app, root := viewer{uid: 10001}, viewer{privileged: true}
	for _, step := range []struct {
		who           viewer
		command, want string
	}{
		{app, "getLogSizeUsed 0", "70"},
		{app, "clear 0", "success"},
		{app, "getLogSizeUsed 0", "40"},
		{app, "setLogSize 0 65536", "Permission Denied"},
		{root, "setLogSize 0 1", "Range Error"},
		{root, "setLogSize 0 65536", "success"},
		{root, "getLogSize 0", "65536"},
		{root, "clear 0", "success"},
		{root, "getLogSizeUsed 0", "0"},
		{root, "clear 5", "Range Error"},
		{root, "clear", "Invalid"},
		{root, "other 0", "Invalid"},
	} {
		if got := s.command(strings.Fields(step.command), step.who); got != step.want {
			t.Errorf("%s as %+v = %q, want %q", step.command, step.who, got, step.want)
		}
	}
}
