package logwire

import "testing"

func TestStreamRoundTrip(t *testing.T) {
	want := Stream{Warn, "a/b"}
	if got, ok := ParseStream(want.Address(1 << 63)); !ok || got != want {
		t.Errorf("ParseStream = %+v, %v", got, ok)
	}
	for _, address := range []string{"", "@", "@0001f", "@logdw/1/W", "@logdw/1//tag", "@logdw/1/Q/tag"} {
		if _, ok := ParseStream(address); ok {
			t.Errorf("%q was taken for a stream", address)
		}
	}
}
