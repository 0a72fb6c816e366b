package aidl

import (
	"errors"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// launcher ends every launch at once, with the error that the intent's action holds.
type launcher struct{ ActivityManagerServer }

func (launcher) StartActivity(_ binder.Caller, intent content.Intent, _ bool, done func(lifecycle.Launch, error)) error {
	if intent.Action != "" {
		done(lifecycle.Launch{}, errors.New(intent.Action))
	} else {
		done(lifecycle.Launch{Component: intent.Component}, nil)
	}
	return nil
}

func TestStartActivityAndWait(t *testing.T) {
	m := ActivityManager{ServeActivityManager(launcher{})}
	if launch, err := m.StartActivityAndWait(content.Intent{Component: "a.b/.C"}, false); err != nil || launch.Component != "a.b/.C" {
		t.Errorf("got %+v, %v", launch, err)
	}
	if _, err := m.StartActivityAndWait(content.Intent{Action: "crashed"}, false); err == nil || err.Error() != "crashed" {
		t.Errorf("a failed launch gave %v", err)
	}
	if _, err := m.StartActivityAndWait(content.Intent{Data: strings.Repeat("x", maxRequest)}, false); !errors.Is(err, binder.IllegalArgument) {
		t.Errorf("an oversized intent gave %v", err)
	}
}

// The embedded nil interface would panic if a call with missing arguments reached the server.
func TestACallWithoutArgumentsIsRefused(t *testing.T) {
	object := ServeActivityManager(struct{ ActivityManagerServer }{})
	for code := range object.Methods {
		if _, err := iActivityManager.Call(object, code, nil); err == nil {
			t.Errorf("method %d succeeded", code)
		}
	}
}
