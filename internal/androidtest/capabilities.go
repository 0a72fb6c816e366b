package androidtest

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

// NetRaw is the attribute that `setcap cap_net_raw=ep` writes.
const NetRaw = "\x01\x00\x00\x02\x00\x20\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"

// WantCapabilities checks that the named files have [NetRaw], and that no other has any capability.
func WantCapabilities(t testing.TB, root *filetree.File, names ...string) {
	t.Helper()
	got, want := Files{}, Files{}
	for _, name := range names {
		want[name] = NetRaw
	}
	for name, f := range root.All() {
		if f.Capabilities == nil {
			continue
		}
		value, err := f.Capabilities()
		check(t, err)
		if value != nil {
			got[name] = string(value)
		}
	}
	Compare(t, got, want)
}
