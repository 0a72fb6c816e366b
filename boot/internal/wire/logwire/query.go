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

// All yields the buffers of s in order.
func (s BufferSet) All(yield func(Buffer) bool) {
	for b := range Buffers {
		if s&(1<<b) != 0 && !yield(b) {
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

// ParseQuery is the inverse of [Query.String]. It passes over the options and
// buffers of Android's that logd does not have.
func ParseQuery(text string) (Query, error) {
	words := strings.Fields(strings.TrimRight(text, "\x00"))
	if len(words) == 0 || words[0] != "stream" && words[0] != "dumpAndClose" {
		return Query{}, fmt.Errorf("log query %.40q starts with neither stream nor dumpAndClose", text)
	}
	q := Query{Dump: words[0] != "stream", Buffers: AllBuffers}
	var err error
	number := func(s string) uint32 {
		n, bad := strconv.ParseUint(s, 10, 32)
		if bad != nil {
			err = fmt.Errorf("log query: %w", bad)
		}
		return uint32(n)
	}
	for _, word := range words[1:] {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "lids":
			q.Buffers = 0
			for id := range strings.SplitSeq(value, ",") {
				if n := number(id); n < uint32(Buffers) {
					q.Buffers = q.Buffers.With(Buffer(n))
				}
			}
		case "tail":
			q.Tail = number(value)
		case "pid":
			q.PID = number(value)
		case "start":
			sec, nsec, _ := strings.Cut(value, ".")
			q.Start = Time{number(sec), number(nsec)}
		}
	}
	return q, err
}

// The commands of [ControlSocket]. Each is followed by a buffer's number, and
// SetSize then by a size. Sizes are in bytes.
const (
	Clear   = "clear"
	GetSize = "getLogSize"
	GetUsed = "getLogSizeUsed"
	SetSize = "setLogSize"
)

// The answers that are not a size.
const (
	Success          = "success"
	Invalid          = "Invalid"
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
