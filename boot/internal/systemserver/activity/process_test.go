package activity

import (
	"testing"
)

func TestAnAppThatNeverAttachesIsKilled(t *testing.T) {
	w := bootedWorld(t)
	w.held["t.notes"] = true
	w.start(t, "t.notes/.List", false)
	w.pass(attachTimeout - 1)
	w.expect(t, "spawn t.notes", "t.home.Main PAUSED")
	w.pass(1)
	w.expect(t, "kill t.notes", "failed: t.notes failed to attach in time", "t.home.Main RESUMED")
}

func TestADeathBeforeTheAttachIsNotLeftToTheTimeout(t *testing.T) {
	w := bootedWorld(t)
	w.held["t.notes"] = true
	w.start(t, "t.notes/.List", false)
	w.pass(attachTimeout / 2)
	w.forget()
	w.child("t.notes").die()
	w.pass(attachCheck)
	w.expect(t, "failed: t.notes died before it attached; see `logcat -d -b main -b crash`", "t.home.Main RESUMED")
}

func TestAttachMayOutrunTheZygotesReply(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.pending[0], w.pending[1] = w.pending[1], w.pending[0]
	w.pass(2 * attachTimeout)
	w.expect(t, "spawn t.notes", "t.home.Main PAUSED", "bind t.notes", "t.notes.List RESUMED",
		"launched t.notes/.List COLD", "t.home.Main STOPPED")
}

func TestOnlyTheAwaitedUIDMayAttach(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	c := w.child("t.notes")
	if w.Attach(c.seq, 7, c.app.UID+1, c) == nil {
		t.Error("another uid attached as the app")
	}
	if w.run(); w.Attach(c.seq, 7, c.app.UID, c) == nil {
		t.Error("a second process attached as the app")
	}
}

func TestADeathUncoversTheActivityBelow(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.start(t, "t.notes/.Edit", false)
	w.forget()
	w.child("t.notes").die()
	w.expect(t, "t.home.Main RESUMED")
	if len(w.windows) != 1 {
		t.Errorf("windows are %v, want only home's", w.windows)
	}
}

func TestACrashIsToldToTheCaller(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.kept/.Main", false)
	c := w.child("t.kept")
	w.Crashed(c.seq, c.app.UID, "no disk")
	c.die()
	w.expect(t, "t.home.Main PAUSED", "t.kept.Main RESUMED", "failed: t.kept crashed: no disk",
		"spawn t.kept", "t.home.Main RESUMED", "bind t.kept")
}

func TestAStartThatRacesWithADeathBecomesCold(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.forget()
	w.child("t.notes").die()
	w.start(t, "t.notes/.List", false)
	w.expect(t, "t.notes.List RESUMED", "spawn t.notes", "bind t.notes", "t.notes.List RESUMED", "launched t.notes/.List COLD")
}

func TestForceStop(t *testing.T) {
	for name, want := range map[string][]string{
		"t.home":  {"kill t.home", "spawn t.home", "bind t.home", "t.home.Main RESUMED"},
		"t.kept":  {"kill t.kept"},
		"t.notes": nil,
	} {
		w := bootedWorld(t)
		if _, err := w.ForceStop(name); err != nil {
			t.Fatal(err)
		}
		w.pass(maxDelay)
		w.expect(t, want...)
	}
	if _, err := bootedWorld(t).ForceStop("t.absent"); err == nil {
		t.Error("an unknown package was stopped")
	}
}

func TestForceStopCatchesAProcessThatIsBeingForked(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	if _, err := w.ForceStop("t.notes"); err != nil {
		t.Fatal(err)
	}
	w.expect(t, "spawn t.notes", "t.home.Main PAUSED", "failed: t.notes was force-stopped", "t.home.Main RESUMED", "kill t.notes")
}
