package activity

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

func named(component string) content.Intent { return content.Intent{Component: component} }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (c *child) bind(id lifecycle.Connection, component string) error {
	return c.BindService(c.seq, c.app.UID, id, named(component))
}

// crash drops the log, and ends a process as the kernel would.
func (w *world) crash(name string) {
	w.forget()
	w.child(name).die()
}

func TestAStartedServiceLivesUntilItIsStopped(t *testing.T) {
	w := bootedWorld(t)
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	w.expect(t, "spawn t.notes", "bind t.notes", "t.notes.Sync OnCreate", "t.notes.Sync OnStartCommand", "t.notes.Sync OnStartCommand")
	for _, want := range []bool{true, false} {
		if wasStarted, err := w.StopService(fixedid.Shell, named("t.notes/.Sync")); wasStarted != want || err != nil {
			t.Errorf("StopService: %t, %v", wasStarted, err)
		}
	}
	w.expect(t, "t.notes.Sync OnDestroy")
}

func TestStopSelfLosesNoStart(t *testing.T) {
	w := bootedWorld(t)
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	w.forget()
	s := w.services[0]
	first := s.lastStart
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	w.StopSelf(s.process.app.UID, s.token, first)
	w.StopSelf(fixedid.Shell, s.token, s.lastStart)
	w.expect(t, "t.notes.Sync OnStartCommand")
	w.StopSelf(s.process.app.UID, s.token, s.lastStart)
	w.expect(t, "t.notes.Sync OnDestroy")
}

func TestOnlyAStickyServiceComesBackUnasked(t *testing.T) {
	w := bootedWorld(t)
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sticky")))
	for _, delay := range []time.Duration{time.Second, 2 * time.Second} {
		w.crash("t.notes")
		w.pass(delay - 1)
		w.expect(t)
		w.pass(1)
		w.expect(t, "spawn t.notes", "bind t.notes", "t.notes.Sticky OnCreate", "t.notes.Sticky OnStartCommand")
	}
	_, err := w.ForceStop("t.notes")
	must(t, err)
	w.pass(time.Hour)
	w.expect(t, "kill t.notes")
}

func TestAStartThatHangsIsTriedTwice(t *testing.T) {
	w := bootedWorld(t)
	w.stuck = lifecycle.StartService
	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	w.pass(time.Hour)
	attempt := []string{"spawn t.notes", "bind t.notes", "t.notes.Sync OnCreate", "t.notes.Sync OnStartCommand", "kill t.notes"}
	w.expect(t, append(attempt, attempt...)...)
}

func TestABindingFollowsItsService(t *testing.T) {
	w := bootedWorld(t)
	client := w.child("t.home")
	comesUp := []string{"spawn t.notes", "bind t.notes", "t.notes.Sync OnCreate", "t.notes.Sync OnBind", "t.home 1 connected=true"}
	must(t, client.bind(1, "t.notes/.Sync"))
	w.expect(t, comesUp...)

	w.crash("t.notes")
	w.expect(t, "t.home 1 connected=false")
	w.pass(firstServiceDelay)
	w.expect(t, comesUp...)

	app := w.apps.App("t.notes")
	w.Withdraw(app.Name)
	w.pass(time.Minute)
	w.expect(t, "kill t.notes", "t.home 1 connected=false")
	w.Admit(app)
	w.expect(t, comesUp...)

	must(t, client.bind(2, "t.notes/.Sync"))
	w.UnbindService(client.seq, client.app.UID, 1)
	w.expect(t, "t.home 2 connected=true")
	client.die()
	w.expect(t, "spawn t.home", "t.notes.Sync OnDestroy", "bind t.home", "t.home.Main RESUMED")
}

func TestRefusedRequestsForServices(t *testing.T) {
	w := bootedWorld(t)
	home := w.child("t.home")
	for _, err := range []error{
		w.StartService(fixedid.Shell, named("t.notes/.Private")),
		w.StartService(home.app.UID, named("t.notes/.Private")),
		home.bind(1, "t.notes/.Private"),
	} {
		if !errors.Is(err, packages.ErrPrivate) {
			t.Errorf("a private service gave %v", err)
		}
	}
	if err := home.bind(1, "t.notes/.Sticky"); err == nil || !strings.Contains(err.Error(), "has no OnBind") {
		t.Errorf("got %v", err)
	}
	w.expect(t)
	must(t, w.StartService(w.apps.App("t.notes").UID, named("t.notes/.Private")))
	must(t, w.StartService(fixedid.Root, named("t.notes/.Private")))
}
