package zygotewire

import (
	"strings"
	"testing"
)

func TestResult(t *testing.T) {
	for text, want := range map[string]Result{"\x00\x00\x01\x02\x01": {258, true}, "\xff\xff\xff\xff\x00": {PID: Refused}} {
		got, err := ReadResult(strings.NewReader(text))
		if written := string(want.Append(nil)); got != want || err != nil || written != text {
			t.Errorf("%q reads as %v, %v; %v writes as %q", text, got, err, want, written)
		}
	}
}

func TestString(t *testing.T) {
	const text = "\x00\x00\x00\x03x86"
	got, err := ReadString(strings.NewReader(text))
	if written := string(AppendString(nil, "x86")); got != "x86" || err != nil || written != text {
		t.Errorf("read %q, %v; wrote %q", got, err, written)
	}
	for _, bad := range []string{text[:6], "\xff\xff\xff\xff", "\x7f\xff\xff\xff"} {
		if _, err := ReadString(strings.NewReader(bad)); err == nil {
			t.Errorf("ReadString(%q) succeeded", bad)
		}
	}
}
