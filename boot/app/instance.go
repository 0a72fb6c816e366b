package app

import (
	"fmt"

	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/log"
)

// An Instance is one life of an activity, from OnCreate to OnDestroy.
type Instance struct {
	*Context
	Intent Intent // that the instance was created with

	activity Activity
	class    string
	token    lifecycle.Token
	state    lifecycle.State
	window   window
}

// Finish takes the instance off the stack. Its remaining callbacks follow later.
func (a *Instance) Finish() {
	_ = a.activities.FinishActivity(a.token) // fails only if system_server has died, which ends this process
}

// execute runs the callbacks that a transaction calls for.
func (a *Instance) execute(t lifecycle.Transaction) error {
	intents := t.Intents
	if a.state == lifecycle.Initializing && len(intents) > 0 {
		a.Intent, intents = Intent(intents[0]), intents[1:]
	}
	deliver := func() {
		for _, intent := range intents {
			if a.activity.OnNewIntent != nil {
				a.activity.OnNewIntent(a, Intent(intent))
			}
		}
		intents = nil
	}
	// As on Android, an intent arrives while the activity is not resumed, so OnResume can act on it.
	if a.state == lifecycle.Resumed && len(intents) > 0 {
		a.enter(lifecycle.Paused)
	}
	for _, state := range lifecycle.Path(a.state, t.Target) {
		if a.state != lifecycle.Initializing && state != lifecycle.Started {
			deliver()
		}
		a.enter(state)
		if state == lifecycle.Created && a.activity.OnCreate != nil {
			if err := a.activity.OnCreate(a); err != nil {
				return fmt.Errorf("unable to start activity %s: %w", a.class, err)
			}
		}
	}
	deliver()
	return nil
}

// enter moves to a state and runs its callback, unless that is OnCreate, which can fail.
func (a *Instance) enter(state lifecycle.State) {
	step := [...]struct {
		tag      uint32
		callback func(*Instance)
	}{
		lifecycle.Created:   {eventtag.WMOnCreateCalled, nil},
		lifecycle.Started:   {eventtag.WMOnStartCalled, a.activity.OnStart},
		lifecycle.Resumed:   {eventtag.WMOnResumeCalled, a.activity.OnResume},
		lifecycle.Paused:    {eventtag.WMOnPausedCalled, a.activity.OnPause},
		lifecycle.Stopped:   {eventtag.WMOnStopCalled, a.activity.OnStop},
		lifecycle.Destroyed: {eventtag.WMOnDestroyCalled, a.activity.OnDestroy},
	}[state]
	a.state = state
	log.Event(step.tag, log.Int(int(a.token)), log.String(a.class))
	if step.callback != nil {
		step.callback(a)
	}
}
