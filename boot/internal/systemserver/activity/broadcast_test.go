package activity

import (
	"errors"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

func (w *world) ping(t *testing.T, uid int) {
	t.Helper()
	must(t, w.Broadcast(uid, content.Intent{Action: "ping"}, func() { w.logf("done") }))
}

func TestReceiversTakeTurnsByPriority(t *testing.T) {
	w := bootedWorld(t)
	w.ping(t, fixedid.Shell)
	w.ping(t, fixedid.System)
	w.expect(t,
		"spawn t.notes", "bind t.notes", "t.notes.Early OnReceive", "t.kept.Late OnReceive", "done",
		"t.notes.Early OnReceive", "t.kept.Late OnReceive", "t.kept.Private OnReceive", "done")
}

func TestAReceiverThatHangsLosesItsTurn(t *testing.T) {
	w := bootedWorld(t)
	w.ping(t, fixedid.Shell)
	w.forget()
	w.held["t.notes"] = true
	w.ping(t, fixedid.Shell)
	w.pass(callbackTimeout)
	w.expect(t, "t.notes.Early OnReceive", "kill t.notes", "t.kept.Late OnReceive", "done")
}

func TestOnlyTheSystemSendsItsBroadcasts(t *testing.T) {
	w := bootedWorld(t)
	if err := w.Broadcast(fixedid.Shell, content.Intent{Action: content.ActionBootCompleted}, nil); !errors.Is(err, ErrProtected) {
		t.Errorf("got %v", err)
	}
	must(t, w.Broadcast(fixedid.Root, content.Intent{Action: content.ActionBootCompleted}, nil))
}
