// Package keychord reports which keys are held, for the service option keycodes.
//
//	err := keychord.Watch("/dev/input", func(held []int) { ... })
package keychord

import (
	"encoding/binary"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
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
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return os.NewSyscallError("inotify", err)
	}
	changes := os.NewFile(uintptr(fd), dir)
	if _, err := unix.InotifyAddWatch(fd, dir, unix.IN_CREATE); err != nil {
		changes.Close()
		return &os.PathError{Op: "watch", Path: dir, Err: err}
	}
	w := &watcher{pressed: pressed, devices: map[string]map[int]bool{}}
	go func() {
		for buffer, err := make([]byte, 4096), error(nil); err == nil; _, err = changes.Read(buffer) {
			w.openAll(dir)
		}
	}()
	return nil
}

func (w *watcher) openAll(dir string) {
	entries, _ := os.ReadDir(dir)
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, e := range entries {
		name := filepath.Join(dir, e.Name())
		if !strings.HasPrefix(e.Name(), "event") || w.devices[name] != nil {
			continue
		}
		if f, err := os.OpenFile(name, os.O_RDONLY|unix.O_NONBLOCK, 0); err == nil {
			w.devices[name] = map[int]bool{}
			go w.read(f)
		}
	}
}

// An event is the kernel's struct input_event.
type event struct {
	Time       [unsafe.Sizeof(unix.Timeval{})]byte
	Type, Code uint16
	Value      int32 // for a key: 0 released, 1 pressed, 2 repeated
}

// read runs until the device is unplugged.
func (w *watcher) read(f *os.File) {
	defer f.Close()
	for e, err := readEvent(f); err == nil; e, err = readEvent(f) {
		if e.Type != unix.EV_KEY {
			continue
		}
		if held := w.update(f.Name(), int(e.Code), e.Value != 0); e.Value == 1 {
			w.pressed(held)
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.devices, f.Name())
}

func readEvent(r io.Reader) (e event, err error) {
	err = binary.Read(r, binary.NativeEndian, &e)
	return e, err
}

func (w *watcher) update(device string, key int, down bool) (held []int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if delete(w.devices[device], key); down {
		w.devices[device][key] = true
	}
	for _, keys := range w.devices {
		held = slices.AppendSeq(held, maps.Keys(keys))
	}
	slices.Sort(held)
	return slices.Compact(held)
}
