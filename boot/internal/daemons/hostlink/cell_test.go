package hostlink

import "testing"

func TestPidsWrap(t *testing.T) {
	for _, c := range []struct {
		pid, first, last int
		want             bool
	}{
		{500, 500, 600, true}, {600, 500, 600, true}, {499, 500, 600, false}, {601, 500, 600, false},
		{32767, 32700, 310, true}, {305, 32700, 310, true}, {311, 32700, 310, false},
	} {
		if got := isBetween(c.pid, c.first, c.last); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
