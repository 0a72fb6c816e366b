package logwire

// An Output is a piece of what a service has printed, which init passes on to
// [WriteSocket]. It may hold many lines, or part of one. Android has no such thing.
type Output struct {
	Stream   // its Tag is the service's name
	PID, UID uint32
	Time     Time
	Text     []byte
}

const (
	// outputMark stands where any other datagram has its buffer.
	outputMark       = 0xff
	outputHeaderSize = 19
)

// AppendDatagram appends o as init sends it.
func (o Output) AppendDatagram(b []byte) []byte {
	tag := o.Tag[:min(len(o.Tag), MaxTag)]
	b = append(b, outputMark, byte(o.Priority), byte(len(tag)))
	for _, word := range [...]uint32{o.PID, o.UID, o.Time.Sec, o.Time.Nsec} {
		b = le.AppendUint32(b, word)
	}
	return append(append(b, tag...), o.Text...)
}

// ParseOutput reports whether a datagram is an [Output], and which. The text is part of b.
func ParseOutput(b []byte) (Output, bool) {
	if len(b) < outputHeaderSize || b[0] != outputMark {
		return Output{}, false
	}
	tagSize, rest := int(b[2]), b[outputHeaderSize:]
	if tagSize > min(len(rest), MaxTag) {
		return Output{}, false
	}
	return Output{
		Stream: Stream{Priority: Priority(b[1]), Tag: string(rest[:tagSize])},
		PID:    le.Uint32(b[3:]),
		UID:    le.Uint32(b[7:]),
		Time:   Time{le.Uint32(b[11:]), le.Uint32(b[15:])},
		Text:   rest[tagSize:],
	}, true
}
