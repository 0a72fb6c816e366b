package logwire

import (
	"strings"
	"testing"
)

func TestEventRoundTrip(t *testing.T) {
	const wire = "\xb8\x0b\x00\x00" + "\x03\x04" + "\x00\xff\xff\xff\xff" + "\x01\x00\x00\x00\x00\x01\x00\x00\x00" + "\x02\x02\x00\x00\x00hi" + "\x03\x01\x04\x00\x00\xc0\x3f"
	if got := (Event{3000, List(Int(-1), Long(1<<32), String("hi"), List(Float(1.5)))}).Append(nil); string(got) != wire {
		t.Errorf("encoded as %q", got)
	}
	e, err := ParseEvent([]byte(wire))
	if text, errFormat := e.Value.Format(); err != nil || errFormat != nil || e.Tag != 3000 || text != "[-1,4294967296,hi,[1.500000]]" {
		t.Errorf("tag %d, %q, %v, %v", e.Tag, text, err, errFormat)
	}
	for n := 1; n < len(e.Value); n++ {
		if text, err := e.Value[:n].Format(); err == nil {
			t.Errorf("the first %d bytes show as %q", n, text)
		}
	}
}

func TestAnOversizedEventStaysWellFormed(t *testing.T) {
	long := String(strings.Repeat("x", 9000))
	e := Event{1, List(long, long, long)}
	if _, err := e.Value.Format(); err != nil || len(e.Append(nil)) > MaxPayload {
		t.Errorf("%d bytes, %v", len(e.Append(nil)), err)
	}
}
