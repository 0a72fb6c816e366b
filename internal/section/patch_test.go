package section

import (
	"io"
	"testing"
)

func TestPatched(t *testing.T) {
	for want, patches := range map[string][]Patch{
		"abcdef":           nil,
		"XbcYYf":           {{3, []byte("YY")}, {0, []byte("X")}},
		"abcdeXX":          {{5, []byte("XX")}},
		"abcdef\x00X\x00Y": {{7, []byte("X")}, {9, []byte("Y")}},
	} {
		if got, err := io.ReadAll(Patched(Of("abcdef"), patches...)); err != nil || string(got) != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}
