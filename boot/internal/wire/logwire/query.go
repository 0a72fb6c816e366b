package logwire

import (
	"fmt"
	"strconv"
	"strings"
)

// A BufferSet has bit n set for buffer n.
type BufferSet uint8

// AllBuffers is the set of every buffer.
const AllBuffers BufferSet = 1<<Buffers - 1

// With returns s and b.
func (s BufferSet) With(b Buffer) BufferSet { return s | 1<<b }

// Has reports whether b is in s.
func (s BufferSet) Has(b Buffer) bool { return s&(1<<b) != 0 }

// All yields the buffers of s in order.
func (s BufferSet) All(yield func(Buffer) bool) {
	for b := range Buffers {
		if s.Has(b) && !yield(b) {
			return
		}
	}
}

// A Query is the packet with which a reader opens its connection to [ReadSocket].
type Query struct {
	Dump    bool // hang up at the end of the log, and do not follow it
	Buffers BufferSet
	Tail    uint32 // start this many entries before the end; 0 is the beginning
	Start   Time   // leave out what is older
	PID     uint32 // only this process's; 0 is everyone's
}

// String returns q as it is sent, such as "dumpAndClose lids=0,3 tail=10".
func (q Query) String() string {
	s := "stream"
	if q.Dump {
		s = "dumpAndClose"
	}
	var ids []string
	for b := range q.Buffers.All {
		ids = append(ids, strconv.Itoa(int(b)))
	}
	s += " lids=" + strings.Join(ids, ",")
	if q.Tail != 0 {
		s += fmt.Sprintf(" tail=%d", q.Tail)
	}
	if q.Start != (Time{}) {
		s += fmt.Sprintf(" start=%d.%09d", q.Start.Sec, q.Start.Nsec)
	}
	if q.PID != 0 {
		s += fmt.Sprintf(" pid=%d", q.PID)
	}
	return s
}

// ParseQuery is the inverse of [Query.String]. As in Android's logd, what it
// cannot read counts as left out.
func ParseQuery(text string) Query {
	q := Query{Dump: strings.HasPrefix(text, "dumpAndClose"), Buffers: AllBuffers}
	for word := range strings.FieldsSeq(strings.TrimRight(text, "\x00")) {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "lids":
			q.Buffers = 0
			for id := range strings.SplitSeq(value, ",") {
				if n, err := strconv.ParseUint(id, 10, 8); err == nil && Buffer(n) < Buffers {
					q.Buffers = q.Buffers.With(Buffer(n))
				}
			}
		case "tail":
			q.Tail = numberOrZero(value)
		case "pid":
			q.PID = numberOrZero(value)
		case "start":
			sec, fraction, _ := strings.Cut(value, ".")
			q.Start = Time{numberOrZero(sec), numberOrZero((fraction + "000000000")[:9])}
		}
	}
	return q
}

// numberOrZero gives the largest number for one that is too large.
func numberOrZero(text string) uint32 {
	n, _ := strconv.ParseUint(text, 10, 32)
	return uint32(n)
}

// The commands of [ControlSocket] that are followed by a buffer's number, and
// SetSize then by a size. Sizes are in bytes.
const (
	Clear       = "clear"
	GetSize     = "getLogSize"
	GetUsed     = "getLogSizeUsed"
	GetReadable = "getLogSizeReadable"
	SetSize     = "setLogSize"
)

// The other commands. Those that get something are answered with a [Package].
const (
	GetStatistics = "getStatistics" // [BUFFER...] [pid=PID]
	GetEventTag   = "getEventTag"   // id=NUMBER or name=NAME
	GetPruneList  = "getPruneList"
	SetPruneList  = "setPruneList" // [RULE...]
	Reinit        = "reinit"       // reads the sizes from the properties again
)

// Package wraps a long answer. It starts with its own length, those digits included.
func Package(text string) string {
	body := "\n" + text + "\n\f"
	length := len(body)
	for length != len(body)+len(strconv.Itoa(length)) {
		length++
	}
	return strconv.Itoa(length) + body
}

// Unpackage returns the text that [Package] wrapped, with a newline at its end.
func Unpackage(answer string) (text string, ok bool) {
	length, text, _ := strings.Cut(answer, "\n")
	return strings.TrimSuffix(text, "\f"), length == strconv.Itoa(len(answer))
}

// The answers that are not a size.
const (
	Success          = "success"
	Invalid          = "Invalid"
	MissingArgument  = "Missing Argument"
	RangeError       = "Range Error"
	PermissionDenied = "Permission Denied"
)

// The sizes that a buffer may have.
const (
	MinBufferSize = 64 << 10
	MaxBufferSize = 256 << 20
)

// ParseSize reads a buffer's size, such as 512K or 4M.
func ParseSize(text string) (int, error) {
	digits, shift := strings.TrimSuffix(strings.ToUpper(text), "B"), 0
	if d, ok := strings.CutSuffix(digits, "K"); ok {
		digits, shift = d, 10
	} else if d, ok := strings.CutSuffix(digits, "M"); ok {
		digits, shift = d, 20
	}
	n, err := strconv.ParseUint(digits, 10, 32)
	if n <<= shift; err != nil || n < MinBufferSize || n > MaxBufferSize {
		return 0, fmt.Errorf("%q is not a size from 64K to 256M", text)
	}
	return int(n), nil
}
