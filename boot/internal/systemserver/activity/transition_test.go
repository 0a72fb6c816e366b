package activity

import (
	"flag"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

func TestAHungActivityDelaysTheNextBrieflyAndIsThenKilled(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.forget()
	w.held["t.notes"] = true
	w.start(t, "t.home/.Main", false)
	w.expect(t, "t.notes.List PAUSED")

	w.pass(pauseTimeout)
	w.expect(t, "t.home.Main RESUMED", "launched t.home/.Main HOT", "t.notes.List STOPPED")

	w.pass(callbackTimeout - pauseTimeout)
	w.expect(t, "kill t.notes")
}

// Whatever happens, in whatever order, every request is answered once and the system comes to rest in order.
func TestAnyHistorySettles(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	apps := testApps(t, 0)
	components := rapid.SampledFrom([]string{"t.home/.Main", "t.kept/.Main", "t.notes/.List", "t.notes/.Edit"})
	services := rapid.SampledFrom([]string{"t.notes/.Sync", "t.notes/.Sticky"})
	names := rapid.SampledFrom([]string{"t.home", "t.kept", "t.notes"})
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(apps)
		w.Boot()
		var answers []int
		t.Repeat(map[string]func(*rapid.T){
			"start": func(t *rapid.T) {
				i := len(answers)
				answers = append(answers, 0)
				intent := content.Intent{Component: components.Draw(t, "component")}
				if err := w.Start(0, intent, rapid.Bool().Draw(t, "clear"), func(lifecycle.Launch, error) { answers[i]++ }); err != nil {
					t.Fatal(err)
				}
			},
			"finish": func(*rapid.T) {
				if top := w.stack.top(); top != nil {
					w.Finish(top.process.app.UID, top.token)
				}
			},
			"die": func(t *rapid.T) {
				if c := w.child(names.Draw(t, "app")); c != nil {
					c.die()
				}
			},
			"force-stop": func(t *rapid.T) {
				if _, err := w.ForceStop(names.Draw(t, "app")); err != nil {
					t.Fatal(err)
				}
			},
			"start a service": func(t *rapid.T) {
				if err := w.StartService(0, named(services.Draw(t, "service"))); err != nil {
					t.Fatal(err)
				}
			},
			"stop a service": func(t *rapid.T) {
				if _, err := w.StopService(0, named(services.Draw(t, "service"))); err != nil {
					t.Fatal(err)
				}
			},
			"bind": func(t *rapid.T) {
				if c := w.child(names.Draw(t, "app")); c != nil {
					_ = c.bind(1, "t.notes/.Sync") // refused if it has not attached
				}
			},
			"unbind": func(t *rapid.T) {
				if c := w.child(names.Draw(t, "app")); c != nil {
					w.UnbindService(c.seq, c.app.UID, 1)
				}
			},
			"broadcast": func(t *rapid.T) {
				i := len(answers)
				answers = append(answers, 0)
				if err := w.Broadcast(0, content.Intent{Action: "ping"}, func() { answers[i]++ }); err != nil {
					t.Fatal(err)
				}
			},
			"replace": func(t *rapid.T) {
				replacement := *apps.App(names.Draw(t, "app"))
				w.Withdraw(replacement.Name)
				w.pass(time.Duration(rapid.IntRange(0, 5).Draw(t, "seconds")) * time.Second)
				w.Admit(&replacement)
			},
			"hold": func(t *rapid.T) { w.held[names.Draw(t, "app")] = rapid.Bool().Draw(t, "held") },
			"step": func(t *rapid.T) {
				for range rapid.IntRange(1, 6).Draw(t, "steps") {
					w.step()
				}
			},
			"wait": func(t *rapid.T) { w.pass(time.Duration(rapid.IntRange(0, 12).Draw(t, "seconds")) * time.Second) },
		})
		w.held = nil
		w.pass(2 * maxServiceDelay)
		checkAtRest(t, w)
		for i, n := range answers {
			if n != 1 {
				t.Errorf("request %d was answered %d times", i, n)
			}
		}
	})
}

func checkAtRest(t *rapid.T, w *world) {
	if top := w.stack.top(); top == nil || !top.resumed() {
		t.Errorf("the top of the stack is not resumed: %+v", top)
	}
	for _, r := range w.stack.all() {
		if r != w.stack.top() && r.state != lifecycle.Stopped {
			t.Errorf("%s is covered but %s", r.component, r.state)
		}
	}
	if len(w.leaving)+len(w.timers)+w.boot.starting != 0 {
		t.Errorf("left over: %d activities, %d timers, %d starts", len(w.leaving), len(w.timers), w.boot.starting)
	}
	for _, s := range w.services {
		waiting := slices.ContainsFunc(s.bindings, func(b *binding) bool { return !b.connected })
		if !s.held && (s.token == 0 || len(s.starts) > 0 || waiting) {
			t.Errorf("%s is wanted but not up: %+v", s.Name, s)
		}
	}
	if len(w.children) != len(w.processes) {
		t.Errorf("%d processes live, and the manager knows of %d", len(w.children), len(w.processes))
	}
	if !w.boot.completed || w.child("t.home") == nil {
		t.Errorf("boot completed: %t, home: %v", w.boot.completed, w.child("t.home"))
	}
}
