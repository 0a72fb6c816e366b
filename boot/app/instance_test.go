package app

import (
	"errors"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

func TestCallbacksAndIntentsComeInAndroidsOrder(t *testing.T) {
	var calls []string
	note := func(name string) func(*Instance) {
		return func(*Instance) { calls = append(calls, name) }
	}
	a := &Instance{activity: Activity{
		OnCreate: func(a *Instance) error {
			note("create:" + a.Intent.Action)(a)
			return nil
		},
		OnNewIntent: func(a *Instance, i Intent) { note("intent:" + i.Action)(a) },
		OnStart:     note("start"), OnResume: note("resume"), OnPause: note("pause"), OnStop: note("stop"), OnDestroy: note("destroy"),
	}}
	for _, step := range []struct {
		target        lifecycle.State
		intents, want string
	}{
		{lifecycle.Resumed, "a b", "create:a start intent:b resume"},
		{lifecycle.Resumed, "c", "pause intent:c resume"},
		{lifecycle.Stopped, "", "pause stop"},
		{lifecycle.Stopped, "d", "intent:d"},
		{lifecycle.Resumed, "e", "start intent:e resume"},
		{lifecycle.Destroyed, "", "pause stop destroy"},
	} {
		calls = nil
		transaction := lifecycle.Transaction{Target: step.target}
		for action := range strings.FieldsSeq(step.intents) {
			transaction.Intents = append(transaction.Intents, content.Intent{Action: action})
		}
		if err := a.execute(transaction); err != nil || strings.Join(calls, " ") != step.want {
			t.Errorf("to %s with %q: %q, %v; want %q", step.target, step.intents, calls, err, step.want)
		}
	}
}

func TestNoCallbackFollowsAFailedCreate(t *testing.T) {
	failure := errors.New("no disk")
	a := &Instance{activity: Activity{
		OnCreate: func(*Instance) error { return failure },
		OnStart:  func(*Instance) { t.Error("OnStart ran") },
	}}
	if err := a.execute(lifecycle.Transaction{Target: lifecycle.Resumed}); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
