package logwire

import (
	"strings"
	"testing"
)

func TestQueryRoundTrip(t *testing.T) {
	for text, want := range map[string]Query{
		"stream lids=0,1,2,3,4,5,6,7":                           {Buffers: AllBuffers},
		"dumpAndClose lids=0,3 tail=5 start=7.000000008 pid=42": {true, 1<<Main | 1<<System, 5, Time{7, 8}, 42},
	} {
		if got := ParseQuery(text); got != want || want.String() != text {
			t.Errorf("ParseQuery(%q) = %+v; String = %q", text, got, want)
		}
	}
}

func TestSloppyQueries(t *testing.T) {
	for text, want := range map[string]Query{
		"hello":                         {Buffers: AllBuffers},
		"stream lids=x,4,9 tail=-1\x00": {Buffers: 1 << Crash},
		"dumpAndClose lids= timeout=7200 start=3": {Dump: true, Start: Time{3, 0}},
		"stream lids=0 start=3.25":                {Buffers: 1 << Main, Start: Time{3, 250_000_000}},
	} {
		if got := ParseQuery(text); got != want {
			t.Errorf("ParseQuery(%q) = %+v", text, got)
		}
	}
}

func TestPackage(t *testing.T) {
	if got := Package("abc"); got != "7\nabc\n\f" {
		t.Errorf("got %q", got)
	}
	for n := range 1100 { // past each length at which a digit is added
		text := strings.Repeat("x", n)
		if got, ok := Unpackage(Package(text)); !ok || got != text+"\n" {
			t.Fatalf("%d bytes were wrapped as %.10q", n, Package(text))
		}
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int{"65536": 64 << 10, "512k": 512 << 10, "4MB": 4 << 20, "1": 0, "4097M": 0, "-1M": 0, "M": 0} {
		if got, err := ParseSize(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("ParseSize(%q) = %d, %v", text, got, err)
		}
	}
}
