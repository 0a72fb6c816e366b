package activity

import (
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

func TestColdWarmAndHotStarts(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.expect(t, "spawn t.notes", "t.home.Main PAUSED", "bind t.notes", "t.notes.List RESUMED",
		"launched t.notes/.List COLD", "t.home.Main STOPPED")

	w.start(t, "t.notes/.Edit", false)
	w.expect(t, "t.notes.List PAUSED", "t.notes.Edit RESUMED", "launched t.notes/.Edit WARM", "t.notes.List STOPPED")

	w.start(t, "t.notes/.Edit", false)
	w.expect(t, "t.notes.Edit RESUMED", "launched t.notes/.Edit HOT")

	w.start(t, "t.notes/.List", false)
	w.expect(t, "t.notes.Edit PAUSED", "t.notes.List RESUMED", "launched t.notes/.List HOT", "t.notes.Edit DESTROYED")

	w.start(t, "t.notes/.List", true)
	w.expect(t, "t.notes.List PAUSED", "t.notes.List RESUMED", "launched t.notes/.List WARM", "t.notes.List DESTROYED")

	var titles []string
	for _, win := range w.windows {
		titles = append(titles, win.Title+" "+win.State.String())
	}
	if want := []string{"t.notes/t.notes.List RESUMED", "t.home/t.home.Main STOPPED"}; !slices.Equal(titles, want) {
		t.Errorf("windows are %q, want %q", titles, want)
	}
}

func TestRequestsAreHeldUntilTheProcessAttaches(t *testing.T) {
	w := bootedWorld(t)
	w.held["t.notes"] = true
	w.start(t, "t.notes/.List", false)
	w.start(t, "t.notes/.List", false)
	w.expect(t, "spawn t.notes", "t.home.Main PAUSED")

	w.held = nil
	w.expect(t, "bind t.notes", "t.notes.List RESUMED", "launched t.notes/.List COLD", "launched t.notes/.List COLD", "t.home.Main STOPPED")
}

func TestALaunchThatIsOvertakenStillEnds(t *testing.T) {
	w := bootedWorld(t)
	w.held["t.notes"] = true
	w.start(t, "t.notes/.List", false)
	w.start(t, "t.kept/.Main", false)
	w.forget()
	w.held = nil
	w.expect(t, "bind t.notes", "t.notes.List STOPPED", "launched t.notes/.List COLD")
}

func TestFinishResumesTheActivityBelow(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.forget()
	top := w.stack.top()

	w.Finish(w.apps.App("t.kept").UID, top.token)
	w.expect(t)

	w.Finish(top.process.app.UID, top.token)
	w.expect(t, "t.notes.List PAUSED", "t.home.Main RESUMED", "t.notes.List DESTROYED")
}

func TestAnIntentThatResolvesToNothingChangesNothing(t *testing.T) {
	w := bootedWorld(t)
	if err := w.Start(0, content.Intent{Component: "t.notes/.Gone"}, false, nil); err == nil {
		t.Error("an unknown activity was started")
	}
	w.expect(t)
}
