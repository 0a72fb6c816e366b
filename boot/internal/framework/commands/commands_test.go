package commands

import (
	"errors"
	"io"
	"strings"
	"testing"
)

// None of these may get as far as binder.
func TestBadCommandLines(t *testing.T) {
	commands := map[string]func(io.Writer, []string) error{"am": am, "pm": pm, "dumpsys": dumpsys, "svc": svc}
	for _, line := range []string{
		"am", "am stop", "am start", "am force-stop", "am force-stop a b",
		"pm", "pm list", "pm list packages -Z", "pm resolve-activity",
		"dumpsys -t", "dumpsys -t 0 power", "dumpsys --all",
		"svc", "svc wifi", "svc power", "svc power nap",
	} {
		args := strings.Fields(line)
		err := commands[args[0]](io.Discard, args[1:])
		if _, ok := errors.AsType[usageError](err); !ok {
			t.Errorf("%s gave %v, want a usage error", line, err)
		}
	}
}
