package commands

import (
	"errors"
	"io"
	"strings"
	"testing"
)

// None of these may get as far as binder.
func TestBadCommandLines(t *testing.T) {
	commands := map[string]func(io.Writer, []string) error{"am": am, "pm": pm, "dumpsys": dumpsys, "svc": svc, "settings": settings}
	for _, line := range []string{
		"am", "am stop", "am start", "am force-stop", "am force-stop a b",
		"pm", "pm list", "pm list packages -Z", "pm resolve-activity",
		"am startservice", "am broadcast --ei n x -a go",
		"pm install", "pm install a b", "pm install -S", "pm install -S x", "pm uninstall", "pm clear --user 10 a.b",
		"settings", "settings get global", "settings put global a", "settings --user 10 list global",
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
