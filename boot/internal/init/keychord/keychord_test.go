package keychord

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// An event is the kernel's struct input_event.
type event struct {
	Time       unix.Timeval
	Type, Code uint16
	Value      int32
}

// plugIn puts a FIFO in dir, already open so that it has a writer when it is first read.
func plugIn(t *testing.T, dir, name string) *os.File {
	fifo := filepath.Join(t.TempDir(), name)
	if err := unix.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := os.OpenFile(fifo, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	if err := os.Link(fifo, filepath.Join(dir, name)); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestChordAcrossDevices(t *testing.T) {
	dir := t.TempDir()
	presses := make(chan []int, 8)
	volume := plugIn(t, dir, "event0")
	if err := Watch(dir, func(held []int) { presses <- held }); err != nil {
		t.Fatal(err)
	}
	power := plugIn(t, dir, "event1")
	for _, step := range []struct {
		device *os.File
		key    uint16
		value  int32
		want   []int
	}{
		{power, 116, 1, []int{116}},
		{volume, 114, 1, []int{114, 116}},
		{volume, 114, 2, nil},
		{volume, 114, 0, nil},
		{volume, 115, 1, []int{115, 116}},
	} {
		if err := binary.Write(step.device, binary.NativeEndian, event{Type: unix.EV_KEY, Code: step.key, Value: step.value}); err != nil {
			t.Fatal(err)
		}
		if step.want == nil {
			continue
		}
		select {
		case held := <-presses:
			if !slices.Equal(held, step.want) {
				t.Fatalf("held %v, want %v", held, step.want)
			}
		case <-time.After(time.Minute):
			t.Fatalf("key %d went unreported", step.key)
		}
	}
}
