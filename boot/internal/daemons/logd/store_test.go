package logd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func newStore(size int) *store {
	s := new(store)
	for i := range s.buffers {
		s.buffers[i].size = size
	}
	return s
}

var everything = selection{logwire.Query{Buffers: logwire.AllBuffers}, viewer{privileged: true}}

func TestBuffersStayBoundedAndKeepTheNewest(t *testing.T) {
	s, random := newStore(logwire.MinBufferSize), rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		e := logwire.Entry{Buffer: logwire.Buffer(random.IntN(2)), PID: random.Uint32N(1 + random.Uint32N(20)), Payload: make([]byte, random.IntN(logwire.MaxPayload))}
		s.add(record{Entry: e})
		b, used := s.buffers[e.Buffer], 0
		for _, r := range b.records {
			used += r.RecordSize()
		}
		if used != b.used || used > b.size || b.records[len(b.records)-1].sequence != s.last {
			t.Fatalf("after %d entries, %d bytes are held and %d counted", s.last, used, b.used)
		}
	}
}

func TestAFloodPushesOutOnlyItself(t *testing.T) {
	s := newStore(logwire.MinBufferSize)
	for i := range 100000 {
		s.add(record{Entry: logwire.Entry{PID: 1 + uint32(min(i%1000, 1)), Payload: make([]byte, 50)}})
	}
	quiet := everything
	quiet.PID = 1
	if kept := len(s.after(0, quiet, 1000)); kept != 100 {
		t.Errorf("%d of the quiet process's 100 entries were kept", kept)
	}
}

func TestNoisyServicesPushOutOnlyThemselves(t *testing.T) {
	s := newStore(logwire.MinBufferSize)
	for i := range uint32(100000) {
		r := record{Entry: logwire.Entry{PID: 1, Payload: make([]byte, 50)}}
		switch i % 2000 {
		case 0:
		case 1000:
			r.service = "quiet"
		default: // eight services, which keep restarting
			r.PID, r.service = 2+i/100, string(rune('a'+i%8))
		}
		s.add(r)
	}
	quiet := everything
	quiet.PID = 1
	if kept := len(s.after(0, quiet, 1000)); kept != 100 {
		t.Errorf("%d of the others' 100 entries were kept", kept)
	}
}

func TestSelection(t *testing.T) {
	s := newStore(logwire.MinBufferSize)
	for i, b := range []logwire.Buffer{logwire.Main, logwire.Crash, logwire.Main, logwire.Events, logwire.Crash, logwire.Main} {
		s.add(record{Entry: logwire.Entry{Buffer: b, PID: uint32(1 + i%2), UID: uint32(i % 3), Time: logwire.Time{Sec: uint32(i)}}})
	}
	for name, test := range map[string]struct {
		narrow func(*selection)
		want   []uint64
	}{
		"all":       {func(*selection) {}, []uint64{1, 2, 3, 4, 5, 6}},
		"buffers":   {func(s *selection) { s.Buffers = 1<<logwire.Crash | 1<<logwire.Events }, []uint64{2, 4, 5}},
		"pid":       {func(s *selection) { s.PID = 2 }, []uint64{2, 4, 6}},
		"tail":      {func(s *selection) { s.PID, s.Tail = 1, 2 }, []uint64{3, 5}},
		"long tail": {func(s *selection) { s.PID, s.Tail = 1, 1<<32-1 }, []uint64{1, 3, 5}},
		"start":     {func(s *selection) { s.Start.Sec = 4 }, []uint64{5, 6}},
		"an app":    {func(s *selection) { s.viewer = viewer{uid: 1} }, []uint64{2, 5}},
	} {
		sel := everything
		test.narrow(&sel)
		var got []uint64
		for batch := s.after(s.start(sel), sel, 2); len(batch) > 0; batch = s.after(batch[len(batch)-1].sequence, sel, 2) {
			for _, r := range batch {
				got = append(got, r.sequence/sequenceGap)
			}
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: %v, want %v", name, got, test.want)
		}
	}
}

func TestMergeGoesByTime(t *testing.T) {
	s := newStore(logwire.MinBufferSize)
	at := func(b logwire.Buffer, sec uint32) logwire.Entry {
		return logwire.Entry{Buffer: b, Time: logwire.Time{Sec: sec}}
	}
	s.add(record{Entry: at(logwire.Main, 3)})
	s.add(record{Entry: at(logwire.System, 5)})
	s.merge([]logwire.Entry{at(logwire.Kernel, 1), at(logwire.Kernel, 2), at(logwire.Kernel, 4), at(logwire.Kernel, 6)})
	s.add(record{Entry: at(logwire.Main, 7)})
	var got []uint32
	for _, r := range s.after(0, everything, 100) {
		got = append(got, r.Time.Sec)
	}
	if !slices.Equal(got, []uint32{1, 2, 3, 4, 5, 6, 7}) {
		t.Errorf("the order is %v", got)
	}
}
