package logwire

import (
	"reflect"
	"testing"
)

func TestOutputRoundTrip(t *testing.T) {
	want := Output{Stream: Stream{Warn, "talker"}, PID: 70000, UID: 1000, Time: Time{5, 6}, Text: []byte("a\x00\nb")}
	datagram := want.AppendDatagram(nil)
	if got, ok := ParseOutput(datagram); !ok || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, ok)
	}
	for n := range len(datagram) - len(want.Text) {
		if _, ok := ParseOutput(datagram[:n]); ok {
			t.Errorf("its first %d bytes are accepted", n)
		}
	}
	if _, err := ParseDatagram(datagram); err == nil {
		t.Error("it passes for an entry")
	}
}
