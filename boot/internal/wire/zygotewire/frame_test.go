package zygotewire

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestFrame(t *testing.T) {
	args := []string{"--a", "", "b c"}
	b, err := Frame(args)
	if string(b) != "3\n--a\n\nb c\n" {
		t.Fatalf("Frame() = %q, %v", b, err)
	}
	for i := range b {
		if _, _, err := Unframe(b[:i]); !errors.Is(err, ErrIncomplete) {
			t.Errorf("Unframe(%q): %v, want ErrIncomplete", b[:i], err)
		}
	}
	if got, n, err := Unframe(append(b, "1\nnext\n"...)); !slices.Equal(got, args) || n != len(b) {
		t.Errorf("Unframe() = %q, %d, %v", got, n, err)
	}
}

func TestLimits(t *testing.T) {
	longest := strings.Repeat("x", MaxBytes-len("1\n\n"))
	for _, args := range [][]string{make([]string, MaxArguments), {longest}} {
		b, err := Frame(args)
		if _, n, errRead := Unframe(b); err != nil || n != len(b) {
			t.Errorf("%d arguments at the limit: %v, %v", len(args), err, errRead)
		}
	}
	for _, args := range [][]string{nil, make([]string, MaxArguments+1), {longest + "x"}, {"a\n--setuid=0"}, {"a\r"}, {"a\x00"}} {
		if _, err := Frame(args); err == nil {
			t.Errorf("Frame(%.20q) succeeded", args)
		}
	}
	for _, text := range []string{"0\n", "-1\n", "1025\n", "x\n", "1\na\x00\n", "1\na\rb\n", "1\n" + longest + "x\n", strings.Repeat("1", MaxBytes)} {
		if _, _, err := Unframe([]byte(text)); err == nil || errors.Is(err, ErrIncomplete) {
			t.Errorf("Unframe(%.20q): %v, want a refusal", text, err)
		}
	}
}
