package pid1

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestLastWords(t *testing.T) {
	var events []byte
	for _, e := range []control.Event{
		{PID: 7, Kind: control.Failure, Detail: "earlier"},
		{PID: 7, Kind: control.Failure, Detail: "system_server died"},
		{PID: 8, Kind: control.Failure, Detail: "another's"},
		{PID: 7, Kind: control.Exit, Detail: "exited with status 1"},
	} {
		events = e.AppendLine(events)
	}
	for pid, want := range map[int]string{7: "system_server died", 9: ""} {
		if got := lastWords(string(events), pid); got != want {
			t.Errorf("pid %d said %q, want %q", pid, got, want)
		}
	}
}
