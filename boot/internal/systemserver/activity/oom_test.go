package activity

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

func TestScoresFollowWhatAnAppDoes(t *testing.T) {
	w := bootedWorld(t)
	expect := func(name string, want int) {
		t.Helper()
		w.run()
		if got := w.child(name).score; got != want {
			t.Errorf("%s has %d, want %d", name, got, want)
		}
	}
	expect("t.kept", -800)
	expect("t.home", 0)
	w.start(t, "t.notes/.List", false)
	expect("t.notes", 0)
	expect("t.home", 600)
	w.start(t, "t.kept/.Main", false)
	expect("t.notes", 700)
	expect("t.kept", -800)
	w.start(t, "t.home/.Main", false)
	expect("t.notes", 900)

	must(t, w.StartService(fixedid.Shell, named("t.notes/.Sync")))
	expect("t.notes", 500)
	home := w.child("t.home")
	must(t, home.bind(1, "t.notes/.Sync"))
	expect("t.notes", 100)
	_, err := w.StopService(fixedid.Shell, named("t.notes/.Sync"))
	must(t, err)
	w.start(t, "t.kept/.Main", false)
	expect("t.notes", 600) // its client's
	w.UnbindService(home.seq, home.app.UID, 1)
	expect("t.notes", 900)
}

func TestTheLongestIdleGoesFirst(t *testing.T) {
	old, recent, busy := &process{lastUsed: 1}, &process{lastUsed: 2}, &process{}
	scores := map[*process]int{old: firstCachedScore, recent: firstCachedScore, busy: serviceScore}
	rankCached(scores)
	if scores[recent] != 900 || scores[old] != 910 || scores[busy] != 500 {
		t.Errorf("recent %d, old %d, busy %d", scores[recent], scores[old], scores[busy])
	}
}
