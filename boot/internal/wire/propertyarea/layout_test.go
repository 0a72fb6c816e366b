package propertyarea

import (
	"encoding/binary"
	"strings"
	"testing"
)

// The numbers are bionic's, and must not depend on the size of a pointer.
func TestBytesAreBionics(t *testing.T) {
	w, _ := newArea(t, 4096)
	long := strings.Repeat("x", 100)
	set(t, w, "a", "hello")
	set(t, w, "ro.b", long)
	const data = 128
	for _, field := range []struct {
		what   string
		offset int
		want   uint32
	}{
		{"area serial", 4, 2},
		{"magic", 8, 0x504f5250},
		{"version", 12, 0xfc6ed0ab},
		{"root's children", data + 16, 112},
		{"a's name length", data + 112, 1},
		{"a's info", data + 116, 136},
		{"a's right sibling, ro", data + 124, 236},
		{"a's serial", data + 136, 5 << 24},
		{"ro's children", data + 252, 260},
		{"ro.b's info", data + 264, 284},
		{"ro.b's serial", data + 284, 50<<24 | 1<<16},
		{"distance to ro.b's value", data + 284 + 4 + 56, 104},
	} {
		if got := binary.NativeEndian.Uint32(w.mem[field.offset:]); got != field.want {
			t.Errorf("%s = %d, want %d", field.what, got, field.want)
		}
	}
	for offset, want := range map[uint32]string{132: "a", 140: "hello", 232: "a", 380: "ro.b", 388: long} {
		if got := w.cString(offset); got != want {
			t.Errorf("text at %d = %q, want %q", offset, got, want)
		}
	}
}
