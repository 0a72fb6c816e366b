package bootimg

import (
	"encoding/binary"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestStructsHaveAndroidsSizes(t *testing.T) {
	got := [...]int{binary.Size(bootV0{}), binary.Size(bootV3{}), binary.Size(vendorV3{}), binary.Size(tableEntry{})}
	if want := [...]int{1660, 1584, 2128, 108}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCmdlineSplit(t *testing.T) {
	for length, want := range map[int][2]int{511: {511, 0}, 512: {511, 1}, 1535: {511, 1024}, 1536: {512, 1024}} {
		var w bootV0
		if err := w.set(Header{Cmdline: strings.Repeat("x", length)}); err != nil {
			t.Fatal(err)
		}
		if got := [2]int{len(unix.ByteSliceToString(w.Cmdline[:])), len(unix.ByteSliceToString(w.ExtraCmdline[:]))}; got != want {
			t.Errorf("%d bytes are split as %v, want %v", length, got, want)
		}
	}
}
