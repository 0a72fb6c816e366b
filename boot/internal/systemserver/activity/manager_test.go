package activity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// A world is a made-up [System]: a clock, zygotes, and apps that answer when the test lets them.
type world struct {
	*Manager
	now      time.Duration
	timers   []*alarm
	children map[int]*child // those alive, by pid
	pending  []step         // what the zygotes and apps will do next, oldest first
	held     map[string]bool
	stuck    lifecycle.Callback // it never returns
	windows  []window.Window
	log      []string
}

type alarm struct {
	at time.Duration
	f  func()
}

type step struct {
	child *child
	run   func()
}

// A child is an app's process.
type child struct {
	window.Client // the activity manager only passes it on
	*world
	seq      Seq
	app      *pm.App
	attached bool
	score    int
}

func (c *child) pid() int { return 100 + int(c.seq) }

// testApps has a home app, a persistent app, an app with two activities, and extra more persistent ones.
func testApps(t testing.TB, extra int) *pm.Manager {
	component := func(kind packages.Kind, name string, filters ...content.Filter) packages.Component {
		c, _ := content.ParseComponent(name)
		return packages.Component{
			Kind: kind, Name: c, Filters: filters,
			Private:  strings.HasSuffix(name, ".Private"),
			Sticky:   strings.HasSuffix(name, ".Sticky"),
			Bindable: !strings.HasSuffix(name, ".Sticky"),
		}
	}
	home := content.Filter{Actions: []string{content.ActionMain}, Categories: []string{content.CategoryHome}}
	ping := func(priority int) content.Filter {
		return content.Filter{Actions: []string{"ping"}, Priority: priority}
	}
	manifests := []packages.Manifest{
		{Name: "t.home", Components: []packages.Component{component(packages.Activity, "t.home/.Main", home)}},
		{Name: "t.kept", Persistent: true, Components: []packages.Component{
			component(packages.Activity, "t.kept/.Main"),
			component(packages.Receiver, "t.kept/.Late", ping(0)),
			component(packages.Receiver, "t.kept/.Private", ping(-1)),
		}},
		{Name: "t.notes", Components: []packages.Component{
			component(packages.Activity, "t.notes/.List"),
			component(packages.Activity, "t.notes/.Edit"),
			component(packages.Service, "t.notes/.Sync"),
			component(packages.Service, "t.notes/.Sticky"),
			component(packages.Service, "t.notes/.Private"),
			component(packages.Receiver, "t.notes/.Early", ping(1)),
		}},
	}
	for i := range extra {
		manifests = append(manifests, packages.Manifest{Name: fmt.Sprintf("t.extra%d", i), Persistent: true})
	}
	folders := fstest.MapFS{}
	for _, m := range manifests {
		folders[m.Name+"/abis"] = &fstest.MapFile{Data: []byte("x86\n")}
	}
	apps, err := pm.New(packages.Scan(folders, manifests), []string{"x86"}, t.TempDir(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return apps
}

func newWorld(apps *pm.Manager) *world {
	w := &world{children: map[int]*child{}, held: map[string]bool{}}
	w.Manager = New(w, apps)
	return w
}

func bootedWorld(t *testing.T) *world {
	w := newWorld(testApps(t, 0))
	w.Boot()
	w.run()
	w.log = nil
	return w
}

func (w *world) logf(format string, args ...any) { w.log = append(w.log, fmt.Sprintf(format, args...)) }

func (w *world) Now() time.Duration              { return w.now }
func (w *world) Alive(pid int) bool              { return w.children[pid] != nil }
func (w *world) Arrange(windows []window.Window) { w.windows = windows }

func (w *world) After(d time.Duration, f func()) func() {
	a := &alarm{w.now + d, f}
	w.timers = append(w.timers, a)
	return func() { w.timers = slices.DeleteFunc(w.timers, func(b *alarm) bool { return a == b }) }
}

func (w *world) Spawn(seq Seq, app *pm.App) {
	w.logf("spawn %s", app.Name)
	c := &child{world: w, seq: seq, app: app}
	w.children[c.pid()] = c
	w.pending = append(w.pending, step{nil, func() { w.Spawned(seq, c.pid(), nil) }})
	c.later(func() {
		if c.attached = w.Attach(seq, c.pid(), app.UID, c) == nil; !c.attached {
			delete(w.children, c.pid())
		}
	})
}

func (w *world) Kill(pid int) {
	if c := w.children[pid]; c != nil {
		w.logf("kill %s", c.app.Name)
		c.die()
	}
}

func (w *world) SetScore(_ *pm.App, pid, score int) {
	if c := w.children[pid]; c != nil {
		c.score = score
	}
}

func (w *world) Report(e Event) {
	switch e.Kind {
	case BootCompleted:
		w.logf("boot completed")
	case BootFailed:
		w.logf("boot failed: %s %s", e.App.Name, e.Detail)
	}
}

func (c *child) later(f func()) { c.pending = append(c.pending, step{c, f}) }

func (c *child) Bind(*pm.App) {
	c.logf("bind %s", c.app.Name)
	c.later(func() { c.Bound(c.seq, c.app.UID) })
}

func (c *child) Schedule(t lifecycle.Transaction) {
	c.logf("%s %s", t.Class, t.Target)
	c.later(func() { c.TransactionDone(c.app.UID, t.Token, t.Serial) })
}

func (c *child) ScheduleWork(work lifecycle.Work) {
	c.logf("%s %s", work.Class, work.Callback)
	if work.Callback != c.stuck {
		c.later(func() { c.WorkDone(c.seq, c.app.UID, work.Serial, new(binder.Object)) })
	}
}

func (c *child) ServiceChanged(id lifecycle.Connection, service binder.Binder) {
	c.logf("%s %d connected=%t", c.app.Name, id, service != nil)
}

func (c *child) die() {
	delete(c.children, c.pid())
	c.pending = slices.DeleteFunc(c.pending, func(s step) bool { return s.child == c })
	if c.attached { // or there is no binder to die
		c.pending = append(c.pending, step{nil, func() { c.Died(c.seq) }})
	}
}

func (w *world) child(name string) *child {
	for _, c := range w.children {
		if c.app.Name == name {
			return c
		}
	}
	return nil
}

// step takes the oldest step of an app that is not held, and reports whether there was one.
func (w *world) step() bool {
	i := slices.IndexFunc(w.pending, func(s step) bool { return s.child == nil || !w.held[s.child.app.Name] })
	if i < 0 {
		return false
	}
	s := w.pending[i]
	w.pending = slices.Delete(w.pending, i, i+1)
	s.run()
	return true
}

func (w *world) run() {
	for more := true; more; {
		more = w.step()
	}
}

// pass lets time go by, with the apps answering at once.
func (w *world) pass(d time.Duration) {
	end := w.now + d
	for w.run(); len(w.timers) > 0; w.run() {
		next := slices.MinFunc(w.timers, func(a, b *alarm) int { return cmp.Compare(a.at, b.at) })
		if next.at > end {
			break
		}
		w.timers = slices.DeleteFunc(w.timers, func(a *alarm) bool { return a == next })
		w.now = next.at
		next.f()
	}
	w.now = end
}

func (w *world) start(t *testing.T, component string, clearTask bool) {
	t.Helper()
	err := w.Start(fixedid.Shell, content.Intent{Component: component}, clearTask, func(l lifecycle.Launch, err error) {
		if err != nil {
			w.logf("failed: %v", err)
		} else {
			w.logf("launched %s %s", l.Component, l.State)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}

// expect lets the apps answer, and compares all that has happened since the last call.
func (w *world) expect(t *testing.T, want ...string) {
	t.Helper()
	w.run()
	if !slices.Equal(w.log, want) {
		t.Fatalf("got:\n  %s\nwant:\n  %s", strings.Join(w.log, "\n  "), strings.Join(want, "\n  "))
	}
	w.log = nil
}

// forget lets the apps answer, and drops the log.
func (w *world) forget() {
	w.run()
	w.log = nil
}
