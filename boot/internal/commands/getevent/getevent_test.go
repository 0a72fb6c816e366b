package getevent

import (
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/evdev"
)

func TestLinesAreAndroids(t *testing.T) {
	for _, c := range []struct {
		format format
		event  evdev.Event
		want   string
	}{
		{format{paths: true}, evdev.Event{Type: 3, Code: 0x39, Value: -1}, "/dev/input/event1: 0003 0039 ffffffff"},
		{format{labels: true}, evdev.Event{Type: 3, Code: 0x35, Value: 0x1a4}, "EV_ABS       ABS_MT_POSITION_X    000001a4"},
		{format{labels: true}, evdev.Event{Type: 1, Code: 116, Value: 1}, "EV_KEY       KEY_POWER            DOWN"},
		{format{labels: true}, evdev.Event{Type: 1, Code: 0x2ff, Value: -1}, "EV_KEY       02ff                 ffffffff"},
		{format{times: true}, evdev.Event{Time: 78826*time.Second + 389*time.Microsecond}, "[   78826.000389] 0000 0000 00000000"},
	} {
		var line strings.Builder
		c.format.printEvent(&line, "/dev/input/event1", c.event)
		if got := strings.TrimRight(line.String(), " \n"); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
