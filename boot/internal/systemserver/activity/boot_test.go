package activity

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

func TestBootStartsAppsInParallelAndWaitsForEach(t *testing.T) {
	for _, slow := range []string{"t.home", "t.kept"} {
		w := newWorld(testApps(t, 0))
		w.held["t.home"], w.held["t.kept"] = true, true
		w.Boot()
		w.expect(t, "spawn t.home", "spawn t.kept")

		w.held = map[string]bool{slow: true}
		if w.run(); slices.Contains(w.log, "boot completed") {
			t.Fatalf("the boot completed without %s: %q", slow, w.log)
		}
		w.held = nil
		if w.run(); w.log[len(w.log)-1] != "boot completed" {
			t.Fatalf("the boot did not complete: %q", w.log)
		}
	}
}

func TestBootBoundsTheAppsThatStartAtOnce(t *testing.T) {
	w := newWorld(testApps(t, 40))
	w.Boot()
	if len(w.children) != maxStarting {
		t.Errorf("%d apps were asked for at once, want %d", len(w.children), maxStarting)
	}
	if w.run(); len(w.children) != 42 || !w.boot.completed {
		t.Errorf("%d apps run and completed is %t, want 42 and true", len(w.children), w.boot.completed)
	}
}

func TestBootFailsOnceForAnAppThatKeepsFailing(t *testing.T) {
	w := newWorld(testApps(t, 0))
	w.held["t.kept"] = true
	w.Boot()
	w.forget()
	w.pass(3 * attachTimeout)
	w.expect(t, "kill t.kept", "spawn t.kept", "kill t.kept", "spawn t.kept", "kill t.kept",
		"boot failed: t.kept failed to attach in time (3 failures in a row)")

	w.held = nil
	w.pass(firstDelay)
	w.expect(t, "spawn t.kept", "bind t.kept", "boot completed")
}

// refusing is a system whose zygote refuses everything.
type refusing struct{ *world }

func (r refusing) Spawn(seq Seq, _ *pm.App) {
	r.pending = append(r.pending, step{nil, func() { r.Spawned(seq, 0, errors.New("refused")) }})
}

func TestBootSaysWhyTheZygoteRefused(t *testing.T) {
	w := newWorld(testApps(t, 0))
	w.system = refusing{w}
	w.Boot()
	w.expect(t, "boot failed: t.home could not be started: refused (3 failures in a row)",
		"boot failed: t.kept could not be started: refused (3 failures in a row)")
}

// BenchmarkBoot shows that the manager's own cost per app does not grow with their number.
func BenchmarkBoot(b *testing.B) {
	for _, n := range []int{10, 100, 1000} {
		b.Run(fmt.Sprintf("apps=%d", n), func(b *testing.B) {
			apps := testApps(b, n)
			for b.Loop() {
				w := newWorld(apps)
				w.Boot()
				w.run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/app")
		})
	}
}
