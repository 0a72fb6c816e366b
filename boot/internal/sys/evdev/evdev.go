// Package evdev reads the kernel's input devices.
//
//	err := evdev.Watch(evdev.Dir, func(d *evdev.Device) {
//		for e := range d.Events() {
//			fmt.Println(d.Path(), e.Type, e.Code, e.Value)
//		}
//	})
package evdev

import (
	"iter"
	"os"
	"path/filepath"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/dirwatch"
)

// Dir holds the devices' nodes.
const Dir = "/dev/input"

// Codes from the kernel's input-event-codes.h. The types of event are in package unix.
const (
	SynReport  = 0
	SynDropped = 3
	AbsX       = 0
	AbsY       = 1
	BtnLeft    = 0x110
	BtnTouch   = 0x14a
)

// An Event is one change that a device reports.
type Event struct {
	Time       time.Duration
	Type, Code uint16
	Value      int32 // for a key: 0 released, 1 pressed, 2 repeated
}

// An Axis is the kernel's struct input_absinfo.
type Axis struct{ Value, Min, Max, Fuzz, Flat, Resolution int32 }

// A Device is an open input device.
type Device struct{ file *os.File }

// Open opens the device at path.
func Open(path string) (*Device, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	return &Device{file}, nil
}

// Close closes the device.
func (d *Device) Close() error { return d.file.Close() }

// Path returns the name of the device's node.
func (d *Device) Path() string { return d.file.Name() }

// Events yields what the device reports, until it is unplugged.
func (d *Device) Events() iter.Seq[Event] {
	type inputEvent struct {
		seconds, microseconds uintptr
		kind, code            uint16
		value                 int32
	}
	const size = int(unsafe.Sizeof(inputEvent{}))
	return func(yield func(Event) bool) {
		events := make([]inputEvent, 64)
		for {
			n, err := d.file.Read(unsafe.Slice((*byte)(unsafe.Pointer(&events[0])), len(events)*size))
			if err != nil {
				return
			}
			for _, e := range events[:n/size] {
				at := time.Duration(e.seconds)*time.Second + time.Duration(e.microseconds)*time.Microsecond
				if !yield(Event{at, e.kind, e.code, e.value}) {
					return
				}
			}
		}
	}
}

// List returns the nodes in dir.
func List(dir string) []string {
	paths, _ := filepath.Glob(filepath.Join(dir, "event*")) // a folder that cannot be read holds none
	return paths
}

// Watch calls read, on a goroutine of its own, for every device that is or comes
// to be in dir. The device is closed when read returns.
func Watch(dir string, read func(*Device)) error {
	changed, err := dirwatch.Watch(dir)
	if err != nil {
		return err
	}
	var mu sync.Mutex
	open := map[string]bool{}
	scan := func() {
		mu.Lock()
		defer mu.Unlock()
		for _, path := range List(dir) {
			if open[path] {
				continue
			}
			d, err := Open(path)
			if err != nil {
				continue // ueventd has yet to give it its owner, which is another change
			}
			open[path] = true
			go func() {
				read(d)
				d.Close()
				mu.Lock()
				defer mu.Unlock()
				delete(open, path)
			}()
		}
	}
	go func() {
		for range changed {
			scan()
		}
	}()
	return nil
}
