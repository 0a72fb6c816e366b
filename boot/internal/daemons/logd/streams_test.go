package logd

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestStreamsBecomeLines(t *testing.T) {
	var got []string
	s := streams{open: map[streamKey]*stream{}, emit: func(e record) {
		text := logwire.ParseText(e.Payload)
		got = append(got, fmt.Sprintf("%v %d %s %.12s/%d", e.Buffer, e.PID, text.Tag, text.Message, len(text.Message)))
	}}
	out, errs := logwire.Stream{Priority: logwire.Info, Tag: "out"}, logwire.Stream{Priority: logwire.Warn, Tag: "err"}
	write := func(kind logwire.Stream, pid uint32, text string) {
		s.write(kind, record{Entry: logwire.Entry{PID: pid, Time: logwire.Time{Sec: 100}, Payload: []byte(text)}})
	}
	write(out, 1, "he")
	write(out, 2, "panic: no\n")
	write(errs, 1, "warning\n")
	write(out, 1, "llo\n\nunfinished")
	write(errs, 1, "panic: ")
	write(errs, 1, "boom\ngoroutine 1\n")
	write(out, 2, strings.Repeat("x", 5000)+"\n")
	now := time.Unix(100, 0)
	pass := func(times int, d time.Duration) {
		for range times {
			now = now.Add(d)
			s.expireIdle(now)
		}
	}
	pass(1, time.Hour)          // the machine was paused
	pass(100, time.Millisecond) // others keep logd busy
	write(out, 2, "still early\n")
	pass(idleTicks+1, streamTick)
	want := []string{
		"main 2 out panic: no/9", "main 1 err warning/7", "main 1 out hello/5", "main 1 out /0",
		"crash 1 AndroidRuntime panic: boom/11", "crash 1 AndroidRuntime goroutine 1/11",
		"main 2 out xxxxxxxxxxxx/4062", "main 2 out xxxxxxxxxxxx/938", "main 2 out still early/11", "main 1 out unfinished/10",
	}
	if diff := cmp.Diff(want, got); diff != "" || len(s.open) != 0 {
		t.Errorf("%d streams are left; %s", len(s.open), diff)
	}
	for pid := range uint32(3 * maxStreams) {
		if write(out, pid, "x"); len(s.open) > maxStreams {
			t.Fatalf("%d streams are held", len(s.open))
		}
	}
}
