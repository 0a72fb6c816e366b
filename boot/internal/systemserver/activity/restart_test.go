package activity

import (
	"testing"
	"time"
)

func TestRestartsSlowDownUntilTheAppStaysUp(t *testing.T) {
	w := bootedWorld(t)
	back := []string{"spawn t.home", "bind t.home", "t.home.Main RESUMED"}
	for _, delay := range []time.Duration{0, 0, firstDelay, 2 * firstDelay, 4 * firstDelay} {
		w.child("t.home").die()
		if delay > 0 {
			w.pass(delay - 1)
			w.expect(t)
			w.pass(1)
		}
		w.expect(t, back...)
	}
	w.pass(stableAfter)
	w.child("t.home").die()
	w.expect(t, back...)
}
