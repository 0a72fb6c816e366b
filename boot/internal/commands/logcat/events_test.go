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
	names := loadEventNames(path)
	for want, event := range map[string]logwire.Event{
		"boot_progress_start 5": {Tag: 3000, Value: logwire.Long(5)},
		"sensor_found ":         {Tag: 70001},
		"[9] <malformed event>": {Tag: 9, Value: logwire.Long(5)[:3]},
	} {
		if got := names.text(logwire.Entry{Buffer: logwire.Events, Payload: event.Append(nil)}); got.Tag+" "+got.Message != want {
			t.Errorf("shown as %+v, want %q", got, want)
		}
	}
}
