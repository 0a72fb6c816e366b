package servicemanagerd

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// A mortal is an object that a test can kill.
type mortal struct {
	binder.Object
	died func()
}

func (m *mortal) LinkToDeath(died func()) (func(), error) {
	m.died = died
	return func() { m.died = nil }, nil
}

var system = binder.Caller{UID: fixedid.System}

func speak(t *testing.T, release dialect.Release) {
	before := dialect.Current()
	dialect.Set(dialect.Dialect{Release: release})
	t.Cleanup(func() { dialect.Set(before) })
}

func mustAdd(t *testing.T, r *registry, caller binder.Caller, name string, s service) {
	t.Helper()
	if err := r.add(caller, name, s); err != nil {
		t.Fatal(err)
	}
}

func TestNameFollowsItsLatestObject(t *testing.T) {
	r, first, second := newRegistry(), new(mortal), new(mortal)
	mustAdd(t, r, system, "power", service{binder: first})
	mustAdd(t, r, system, "power", service{binder: second})
	if first.died != nil || r.find(system, "power") != second {
		t.Error("the replaced object is still in use")
	}
	if second.died(); r.find(system, "power") != nil {
		t.Error("the name outlived its object")
	}
}

func TestWatcherDies(t *testing.T) {
	r, told, callback := newRegistry(), 0, new(mortal)
	callback.Interface = aidl.ServiceCallback
	callback.Methods = binder.Methods{aidl.OnRegistration: func(*binder.Call) error { told++; return nil }}
	if err := r.watch(system, "power", callback); err != nil {
		t.Fatal(err)
	}
	mustAdd(t, r, system, "window", service{binder: new(mortal)})
	mustAdd(t, r, system, "power", service{binder: new(mortal)})
	callback.died()
	mustAdd(t, r, system, "power", service{binder: new(mortal)})
	if err := r.unwatch("power", callback); told != 1 || !errors.Is(err, binder.IllegalState) {
		t.Errorf("told %d times; unwatch: %v", told, err)
	}
}

func TestVisibility(t *testing.T) {
	r, isolated := newRegistry(), binder.Caller{UID: 99001}
	mustAdd(t, r, system, "b", service{binder: new(mortal), dumpPriority: 1, allowIsolated: true})
	mustAdd(t, r, system, "a", service{binder: new(mortal), dumpPriority: 8})
	if r.find(isolated, "a") != nil || r.find(isolated, "b") == nil {
		t.Error("allowIsolated is not obeyed")
	}
	if all, critical := r.list(aidl.DumpPriorityAll), r.list(1); !slices.Equal(all, []string{"a", "b"}) || !slices.Equal(critical, []string{"b"}) {
		t.Errorf("all = %q, critical = %q", all, critical)
	}
}

func TestQuota(t *testing.T) {
	r, app := newRegistry(), binder.Caller{UID: 10001}
	for i := range maxEntriesPerApp {
		mustAdd(t, r, app, fmt.Sprint("x.", i), service{binder: new(mortal)})
	}
	errAdd, errWatch := r.add(app, "x.more", service{binder: new(mortal)}), r.watch(app, "x.0", new(mortal))
	if !errors.Is(errAdd, binder.IllegalState) || !errors.Is(errWatch, binder.IllegalState) {
		t.Errorf("past the quota: %v, %v", errAdd, errWatch)
	}
	mustAdd(t, r, app, "x.0", service{binder: new(mortal)})
	mustAdd(t, r, binder.Caller{UID: 10002}, "x.more", service{binder: new(mortal)})
}

// The numbers are written out, as they are Android 12's and not ours to change.
func TestMethods(t *testing.T) {
	r := newRegistry()
	call := func(code uint32, args func(*binder.Parcel)) (*binder.Parcel, error) {
		return binder.Interface("android.os.IServiceManager").Call(r.object(), code, args)
	}
	object := new(binder.Object)
	name := func(p *binder.Parcel) { p.WriteString("x.y") }
	if _, err := call(3, func(p *binder.Parcel) { name(p); p.WriteBinder(object) }); err == nil || len(r.services) > 0 {
		t.Errorf("addService with two arguments missing: %v, %v", err, r.names())
	}
	if _, err := call(3, func(p *binder.Parcel) { name(p); p.WriteBinder(object); p.WriteBool(true); p.WriteInt32(8) }); err != nil {
		t.Fatal(err)
	}
	for _, code := range []uint32{1, 2} {
		if reply, err := call(code, name); err != nil || reply.ReadBinder() != object {
			t.Errorf("method %d did not find the service: %v", code, err)
		}
	}
	p, err := call(12, nil)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(p.ReadInt32(), p.ReadBool(), p.ReadInt32(), p.ReadString(), p.ReadInt32())
	if want := fmt.Sprintln(1, true, 20, "x.y", os.Getpid()); got != want {
		t.Errorf("getServiceDebugInfo = %s, want %s", got, want)
	}
}

// The calls are those of BpServiceManager in Android 10, and in Android 8 for the shorter ones.
func TestMethodsBeforeAIDL(t *testing.T) {
	speak(t, dialect.Android10)
	r, object := newRegistry(), new(binder.Object)
	call := func(code uint32, name string, b binder.Binder, numbers ...int32) (*binder.Parcel, error) {
		var p binder.Parcel
		p.WriteInterfaceToken("android.os.IServiceManager")
		if name != "" {
			p.WriteString(name)
		}
		if b != nil {
			p.WriteBinder(b)
		}
		for _, n := range numbers {
			p.WriteInt32(n)
		}
		return r.object().Transact(code, &p, 0)
	}
	for name, numbers := range map[string][]int32{"x.a": {0}, "x.b": {0, 1}} {
		if reply, err := call(3, name, object, numbers...); err != nil || string(reply.Bytes()) != "\x00\x00\x00\x00" {
			t.Fatalf("adding %s: %v, %v", name, reply, err)
		}
	}
	if reply, err := call(2, "x.a", nil); err != nil || reply.ReadBinder() != object || reply.Remaining() != 0 {
		t.Errorf("checkService: %v, %v", reply, err)
	}
	for want, numbers := range map[string][]int32{"x.a": {0}, "x.b": {0, 1}} {
		if reply, err := call(4, "", nil, numbers...); err != nil || reply.ReadString() != want {
			t.Errorf("listServices%v: %v, %v", numbers, reply, err)
		}
	}
	for _, index := range []int32{2, -1} {
		if _, err := call(4, "", nil, index, 15); !errors.Is(err, binder.Status(-1)) {
			t.Errorf("listServices(%d): %v", index, err)
		}
	}
}
