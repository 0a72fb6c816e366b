package servicemanagerd

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

// A counted is an object whose references a test decides.
type counted struct {
	binder.Object
	references int
}

func (c *counted) StrongRefCount() (int, error) { return c.references, nil }

func TestOnlyGetServiceStarts(t *testing.T) {
	speak(t, dialect.Android16)
	r := newRegistry()
	var started []string
	r.start = func(name string) { started = append(started, name) }
	mustAdd(t, r, system, "there", service{binder: new(mortal)})
	for _, m := range []aidl.Method{aidl.GetService, aidl.GetService2, aidl.CheckService, aidl.CheckService2} {
		for _, name := range []string{fmt.Sprint("absent", m), "there", "not a name"} {
			if _, err := aidl.Interface.Call(r.object(), m.Code(), func(p *binder.Parcel) { p.WriteString(name) }); err != nil {
				t.Fatal(err)
			}
		}
	}
	if !slices.Equal(started, []string{"absent0", "absent1"}) {
		t.Errorf("started %q", started)
	}
}

func TestLazyServiceLife(t *testing.T) {
	r, hal := newRegistry(), &counted{references: 1}
	r.counting = true // the test counts in the timer's place
	var told []bool
	callback := &binder.Object{Interface: aidl.ClientCallback, Methods: binder.Methods{aidl.OnClients: func(c *binder.Call) error {
		c.Data.ReadBinder()
		told = append(told, c.Data.ReadBool())
		return nil
	}}}
	mustAdd(t, r, system, "hal", service{binder: hal})
	for want, err := range map[binder.ExceptionCode]error{
		binder.UnsupportedOperation: r.registerClientCallback(binder.Caller{UID: system.UID, PID: 9}, "hal", hal, callback),
		binder.IllegalArgument:      r.registerClientCallback(system, "hal", callback, callback),
		binder.NullPointer:          r.registerClientCallback(system, "hal", hal, nil),
		binder.IllegalState:         r.tryUnregister(system, "other", hal),
	} {
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	if err := r.registerClientCallback(system, "hal", hal, callback); err != nil {
		t.Fatal(err)
	}
	count := func(references int) func() {
		return func() {
			hal.references = references
			r.services["hal"].count()
		}
	}
	handOut := func() { r.services["hal"].handOut() }
	refused := func() {
		if err := r.tryUnregister(system, "hal", hal); !errors.Is(err, binder.IllegalState) {
			t.Fatalf("unregistering with a client: %v", err)
		}
	}
	for _, step := range []struct {
		name string
		do   func()
		want []bool
	}{
		{"nobody has asked", count(1), nil},
		{"a client is given it", handOut, []bool{true}},
		{"and another", handOut, nil},
		{"they do not show yet", count(1), nil},
		{"they hold it", count(3), nil},
		{"it adds itself again", func() { mustAdd(t, r, system, "hal", service{binder: hal}) }, nil},
		{"they have gone", count(1), []bool{false}},
		{"a client comes first", handOut, []bool{true}},
		{"so it must stay", refused, nil},
		{"that one does not show", count(1), nil},
		{"and has gone", count(1), []bool{false}},
	} {
		told = nil
		step.do()
		if !slices.Equal(told, step.want) {
			t.Errorf("%s: told %v, want %v", step.name, told, step.want)
		}
	}
	hal.references = 2
	if err := r.tryUnregister(system, "hal", hal); err != nil || r.find(system, "hal") != nil {
		t.Errorf("unregistering with no client: %v", err)
	}
	told = nil
	mustAdd(t, r, system, "hal", service{binder: hal})
	handOut()
	if !slices.Equal(told, []bool{true}) {
		t.Errorf("added again, it was told %v", told)
	}
}
