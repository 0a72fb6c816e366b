package zygotechild

// These are the package's decisions. Its effects need root and a real fork, and
// are tested in a guest by package zygoteprobe.

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

func TestCapabilities(t *testing.T) {
	for _, c := range []struct {
		spec Spec
		want capabilitySet
	}{
		{Spec{SystemServer: true}, 0x1806897c20},
		{Spec{Spawn: zygotewire.Spawn{UID: zygotewire.Some(1000), Class: "com.android.server.SystemServer"}}, 0},
		{Spec{Spawn: zygotewire.Spawn{UID: zygotewire.Some(101002)}}, 0x800002400},
		{Spec{Spawn: zygotewire.Spawn{Groups: []uint32{1002}}}, 0},
		{Spec{Spawn: zygotewire.Spawn{GID: zygotewire.Some(3010)}}, 0x1000000000},
		{Spec{Spawn: zygotewire.Spawn{Groups: []uint32{1, 3010}}}, 0x1000000000},
	} {
		if got := c.spec.capabilities(); got != c.want {
			t.Errorf("%+v keeps %#x, want %#x", c.spec, got, c.want)
		}
	}
}

func TestAllowList(t *testing.T) {
	for _, c := range []struct {
		path  string
		flags int
		want  bool
	}{
		{"/dev/null", unix.O_RDWR, true},
		{"/system/etc/fonts", unix.O_RDONLY, true},
		{"/system/etc/fonts", unix.O_RDWR, false},
		{"/system/etc/fonts (deleted)", unix.O_RDONLY, false},
		{"/data/system/packages", unix.O_RDONLY, false},
		{"/dev/binder", unix.O_RDWR, false},
		{"socket:[1]", unix.O_RDWR, false},
	} {
		if got := allowed(c.path, c.flags); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestIsDataDir(t *testing.T) {
	for dir, want := range map[string]bool{
		"/data/data/a": true, "/data/user/0/a": true,
		"/data/data": false, "/data/data/..": false, "/data/data/../system": false, "/data/data/a/b": false, "/system/a": false, "data/data/a": false,
	} {
		if got := isDataDir(dir); got != want {
			t.Errorf("isDataDir(%q) = %v", dir, got)
		}
	}
}

func TestThreadName(t *testing.T) {
	for name, want := range map[string]string{
		"system_server":         "system_server",
		"com.zygoboot.launcher": "goboot.launcher",
		"a_name_without_dots":   "a_name_without_",
	} {
		if got := threadName(name); got != want {
			t.Errorf("threadName(%q) = %q, want %q", name, got, want)
		}
	}
}
