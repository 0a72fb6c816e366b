package propertyservice

import (
	"maps"
	"testing"
)

// What version 1 has written must stay readable.
const version1 = "zygoboot-properties 1\npersist.a=\"two\\nlines, \\\"é\\\"=\"\npersist.b=\"\"\nadler32 5e0417cc\n"

func TestVersion1(t *testing.T) {
	want := map[string]string{"persist.a": "two\nlines, \"é\"=", "persist.b": ""}
	if got := string(encodePersistent(want)); got != version1 {
		t.Errorf("encoded as %q", got)
	}
	if got, err := decodePersistent([]byte(version1)); err != nil || !maps.Equal(got, want) {
		t.Errorf("decoded as %q, %v", got, err)
	}
}

func TestEveryTruncationAndFlippedBitIsNoticed(t *testing.T) {
	for i := range len(version1) {
		if got, err := decodePersistent([]byte(version1[:i])); err == nil {
			t.Errorf("the first %d bytes decode as %q", i, got)
		}
		for bit := range 8 {
			b := []byte(version1)
			b[i] ^= 1 << bit
			if got, err := decodePersistent(b); err == nil {
				t.Errorf("%q decodes as %q", b, got)
			}
		}
	}
}

func FuzzDecodePersistent(f *testing.F) {
	f.Add([]byte(version1))
	f.Fuzz(func(t *testing.T, b []byte) {
		if values, err := decodePersistent(b); err == nil {
			if again, err := decodePersistent(encodePersistent(values)); err != nil || !maps.Equal(again, values) {
				t.Errorf("%q came back as %q, %v", values, again, err)
			}
		}
	})
}
