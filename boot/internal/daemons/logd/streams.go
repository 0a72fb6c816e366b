package logd

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const (
	// The end of a line is waited for during idleTicks of streamTick. Counting
	// ticks, not time, means that a machine that was paused splits no line.
	streamTick = 500 * time.Millisecond
	idleTicks  = 4
	// maxStreams bounds the unfinished lines that logd holds.
	maxStreams = 256
)

// crashOpenings start what the Go runtime prints as it ends a process.
var crashOpenings = []string{"panic: ", "fatal error: ", "unexpected fault address ", "SIGSEGV: ", "SIGBUS: ", "SIGILL: ", "SIGABRT: ", "SIGQUIT: "}

// streams turns what processes write to their standard output and error into an entry for each line.
type streams struct {
	emit   func(record)
	open   map[streamKey]*stream
	ticked time.Time
}

type streamKey struct {
	pid       uint32
	isService bool // init has passed it on
	logwire.Stream
}

type stream struct {
	latest  record       // the sender and time of the latest write
	text    logwire.Text // Message is the unfinished line
	crashed bool
	silence int // in ticks
}

// write takes one write of a process: from.Payload is its text.
func (s *streams) write(kind logwire.Stream, from record) {
	key := streamKey{from.PID, from.service != "", kind}
	st := s.open[key]
	if st == nil {
		if len(s.open) == maxStreams {
			s.expire(func(*stream) bool { return true })
		}
		st = &stream{text: logwire.Text{Priority: kind.Priority, Tag: kind.Tag}}
		s.open[key] = st
	}
	pending := st.text.Message + string(from.Payload)
	from.Payload = nil
	st.latest, st.silence = from, 0
	for {
		line, rest, complete := strings.Cut(pending, "\n")
		if !st.crashed && kind.Priority >= logwire.Warn && slices.ContainsFunc(crashOpenings, func(p string) bool { return strings.HasPrefix(line, p) }) {
			st.crashed, st.text = true, logwire.Text{Priority: logwire.Error, Tag: cmp.Or(from.service, "AndroidRuntime")}
		}
		if len(line) > st.text.Room() {
			line, rest = logwire.SplitMessage(pending, st.text.Room())
		} else if !complete {
			st.text.Message = strings.Clone(line)
			return
		}
		st.text.Message, pending = line, rest
		s.flush(st)
	}
}

func (s *streams) flush(st *stream) {
	e := st.latest
	e.Buffer, e.TID, e.Payload = logwire.Main, e.PID, st.text.Append(nil)
	if st.crashed {
		e.Buffer = logwire.Crash
	}
	s.emit(e)
}

// expireIdle logs the unfinished lines of the streams that have fallen silent, and forgets those streams.
func (s *streams) expireIdle(now time.Time) {
	if now.Sub(s.ticked) < streamTick {
		return
	}
	s.ticked = now
	s.expire(func(st *stream) bool {
		st.silence++
		return st.silence > idleTicks
	})
}

func (s *streams) expire(due func(*stream) bool) {
	for key, st := range s.open {
		if due(st) {
			if st.text.Message != "" {
				s.flush(st)
			}
			delete(s.open, key)
		}
	}
}
