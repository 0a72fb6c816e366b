//go:build guest

package guest

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

func TestServiceManager(t *testing.T) {
	app, other := startPeer(t, 10001), startPeer(t, 10002)
	add := func(r remote, name string) error {
		_, err := iPeer.Call(r, addName, func(p *binder.Parcel) { p.WriteString(name) })
		return err
	}

	t.Run("who may add what", func(t *testing.T) {
		for name, want := range map[string]error{
			"activity":      binder.Security,
			"not_added_yet": binder.Security,
			"android.os.x":  binder.Security,
			other.name:      binder.Security,
			"no spaces.":    binder.IllegalArgument,
			app.name:        nil,
		} {
			if err := add(app, name); !errors.Is(err, want) {
				t.Errorf("an app adds %q: got %v, want %v", name, err, want)
			}
		}
		if got, err := servicemanager.Check(other.name); got != other.Binder {
			t.Errorf("the other app's name gives %v, %v", got, err)
		}
	})

	t.Run("list", func(t *testing.T) {
		names, err := servicemanager.List()
		if err != nil || !slices.IsSorted(names) || !slices.Contains(names, "manager") || !slices.Contains(names, app.name) {
			t.Errorf("got %q, %v", names, err)
		}
	})

	t.Run("notifications", func(t *testing.T) {
		name := app.name + ".watched"
		var early, late atomic.Int32
		watch := func(n *atomic.Int32) (stop func()) {
			stop, err := servicemanager.Watch(name, func(b binder.Binder) {
				if b == app.Binder {
					n.Add(1)
				}
			})
			if err != nil {
				t.Fatal(err)
			}
			return stop
		}
		stop := watch(&early)
		if err := add(app, name); err != nil {
			t.Fatal(err)
		}
		eventually(t, "notices to the early watcher", 1, early.Load)
		stop()
		defer watch(&late)()
		if err := add(app, name); err != nil {
			t.Fatal(err)
		}
		eventually(t, "notices to the late watcher", 2, late.Load)
		if early.Load() != 1 {
			t.Error("a stopped watcher was told")
		}
	})

	t.Run("a name ends with its process", func(t *testing.T) {
		_ = other.process.Kill()
		eventually(t, "gone", true, func() bool {
			_, err := servicemanager.Check(other.name)
			return errors.Is(err, servicemanager.ErrNotFound)
		})
		if err := add(app, other.name); err != nil {
			t.Errorf("taking the free name: %v", err)
		}
	})
}
