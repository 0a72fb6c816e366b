package lifecycle

import (
	"fmt"
	"testing"
)

func TestPath(t *testing.T) {
	for _, c := range []struct {
		from, to State
		want     string
	}{
		{Initializing, Resumed, "[CREATED STARTED RESUMED]"},
		{Initializing, Stopped, "[CREATED STARTED STOPPED]"},
		{Initializing, Destroyed, "[CREATED DESTROYED]"},
		{Resumed, Resumed, "[]"},
		{Resumed, Destroyed, "[PAUSED STOPPED DESTROYED]"},
		{Paused, Resumed, "[RESUMED]"},
		{Stopped, Resumed, "[STARTED RESUMED]"},
		{Destroyed, Resumed, "[]"},
		{Resumed, Initializing, "[]"},
		{Resumed, 99, "[]"},
	} {
		if got := fmt.Sprint(Path(c.from, c.to)); got != c.want {
			t.Errorf("from %s to %s: %s, want %s", c.from, c.to, got, c.want)
		}
	}
}
