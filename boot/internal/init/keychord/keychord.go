// Package keychord reports which keys are held, for the service option keycodes.
//
//	err := keychord.Watch("/dev/input", func(held []int) { ... })
package keychord

import (
	"maps"
	"os"
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/evdev"
)

// A watcher adds up the keys of all devices, since a chord may span several.
type watcher struct {
	pressed func(held []int)

	mu      sync.Mutex
	devices map[string]map[int]bool // the keys held on each one that is open
}

// Watch reads every input device that is or comes to be in dir, for good. At
// each key press it calls pressed, from any goroutine, with the held keys in order.
func Watch(dir string, pressed func(held []int)) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	w := &watcher{pressed: pressed, devices: map[string]map[int]bool{}}
	return evdev.Watch(dir, w.read)
}

// read runs until the device is unplugged.
func (w *watcher) read(d *evdev.Device) {
	for e := range d.Events() {
		if e.Type != unix.EV_KEY {
			continue
		}
		if held := w.update(d.Path(), int(e.Code), e.Value != 0); e.Value == 1 {
			w.pressed(held)
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.devices, d.Path())
}

func (w *watcher) update(device string, key int, down bool) (held []int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.devices[device] == nil {
		w.devices[device] = map[int]bool{}
	}
	delete(w.devices[device], key)
	if down {
		w.devices[device][key] = true
	}
	for _, keys := range w.devices {
		held = slices.AppendSeq(held, maps.Keys(keys))
	}
	slices.Sort(held)
	return slices.Compact(held)
}
