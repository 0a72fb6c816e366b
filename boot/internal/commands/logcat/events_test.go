package logcat

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestEventNames(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tags")
	if err := os.WriteFile(path, []byte("# 9 comment\r\n70001 sensor_found (count|1)\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	names := loadEventTags(path)
	for want, event := range map[string]logwire.Event{
		"boot_progress_start 5": {Tag: 3000, Value: logwire.Long(5)},
		"sensor_found ":         {Tag: 70001},
		"[9] <malformed event>": {Tag: 9, Value: logwire.Long(5)[:3]},
	} {
		if got := names.text(logwire.Entry{Buffer: logwire.Events, Payload: event.Append(nil)}, false); got.Tag+" "+got.Message != want {
			t.Errorf("shown as %+v, want %q", got, want)
		}
	}
}

func TestDescriptiveEvents(t *testing.T) {
	number := logwire.Int
	for _, c := range []struct {
		description string
		value       logwire.Value
		want        string
	}{
		{"(time|2|3)", logwire.Long(1250), "time=1.25s"},
		{"(a|1|3),(b c|3), (d|1|6)", logwire.List(number(7), logwire.String("x"), number(9)), "[a=7ms,b c=x,d=9%]"},
		{"(a|1|2),(b|1|2),(c|1|1)", logwire.List(number(3<<20), number(1025), number(4)), "[a=3MB,b=1025B,c=4]"},
		{"(a|1|s),(b|1|s),(c|1|s)", logwire.List(number(59), number(65), number(172805)), "[a=59s,b=1:05,c=2d 0:00:05]"},
		{"(a|3),(b|1)", logwire.List(number(1), number(2)), "[1,2]"},
		{"", logwire.List(number(1), logwire.List(number(2))), "[1,[2]]"},
		{"(a|1)", nil, ""},
	} {
		if got, err := (eventTag{description: c.description}).describe(c.value); got != c.want || err != nil {
			t.Errorf("%s: %q, %v; want %q", c.description, got, err, c.want)
		}
	}
}
