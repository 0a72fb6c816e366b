package propertywire

import (
	"bytes"
	"errors"
	"strings"
	"testing"
)

func TestRequestRoundTrip(t *testing.T) {
	const wire = "\x01\x00\x02\x00\x03\x00\x00\x00a.b\x02\x00\x00\x00on"
	want := Request{Name: "a.b", Value: "on"}
	if got := string(want.Append(nil)); got != wire {
		t.Errorf("Append = %q, want %q", got, wire)
	}
	if got, err := ReadRequest(strings.NewReader(wire)); got != want || err != nil {
		t.Errorf("ReadRequest = %+v, %v", got, err)
	}
	for n := range len(wire) {
		if _, err := ReadRequest(strings.NewReader(wire[:n])); err == nil {
			t.Errorf("the first %d bytes were taken for a request", n)
		}
	}
}

func TestLegacyRequest(t *testing.T) {
	b := make([]byte, 128)
	b[0] = 1
	copy(b[4:], "a.b")
	copy(b[36:], strings.Repeat("v", 92))
	want := Request{"a.b", strings.Repeat("v", 91), true}
	if got, err := ReadRequest(bytes.NewReader(b)); got != want || err != nil {
		t.Errorf("ReadRequest = %+v, %v", got, err)
	}
}

func TestCheck(t *testing.T) {
	for r, want := range map[Request]error{
		{Name: "a-b_c.D@1:2"}:                               nil,
		{Name: "a", Value: strings.Repeat("x", 91)}:         nil,
		{Name: "ro.a", Value: strings.Repeat("x", 5000)}:    nil,
		{Name: "a", Value: strings.Repeat("x", 92)}:         InvalidValue,
		{Name: "ro.a", Value: strings.Repeat("x", 0x10000)}: InvalidValue,
		{Name: "a", Value: "\xff"}:                          InvalidValue,
		{Name: "a", Value: "a\x00b"}:                        InvalidValue,
		{Name: ""}:                                          InvalidName,
		{Name: ".a"}:                                        InvalidName,
		{Name: "a."}:                                        InvalidName,
		{Name: "a..b"}:                                      InvalidName,
		{Name: "a b"}:                                       InvalidName,
		{Name: "é"}:                                         InvalidName,
	} {
		if err := r.Check(); !errors.Is(err, want) {
			t.Errorf("Check(%q, %.20q) = %v, want %v", r.Name, r.Value, err, want)
		}
	}
}

func FuzzReadRequest(f *testing.F) {
	f.Add(Request{Name: "a.b", Value: "c"}.Append(nil))
	f.Add([]byte("\x01\x00\x02\x00\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, err := ReadRequest(bytes.NewReader(b)); err == nil && !r.Legacy && !bytes.HasPrefix(b, r.Append(nil)) {
			t.Errorf("%q was read as %+v", b, r)
		}
	})
}
