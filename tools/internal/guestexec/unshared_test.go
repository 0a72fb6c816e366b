package guestexec

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

func TestSealed(t *testing.T) {
	for _, c := range []struct{ dir, arg, want string }{
		{"/usr/src/p", "", "/"},
		{"/tmp/work", "out/x", "/"},
		{"/tmp/top/work", "", "/ /tmp/top"},
		{"/tmp", "/tmp/x", "/"},
		{"/tmp/work", "/tmp/work/x", "/"},
		{"/tmp/work", "../x", "/ /tmp"},
		{"/usr/src/p", "/tmp", "/ /tmp"},
		{"/usr/src/p", "/tmp/new/x", "/ /tmp"},
		{"/usr/src/p", "--out=/tmp/x", "/ /tmp"},
		{"/usr/src/p", "-o/tmp/x", "/ /tmp"},
		{"/usr/src/p", "echo hi >/tmp/x; true", "/ /tmp"},
		{"/usr/src/p", "TMPDIR=/tmp", "/"},
		{"/usr/src/p", "/data/local/tmp/x /dev/null http://host/tmp/x -test.run=/tmpl", "/"},
	} {
		j := &Job{program: control.Program{Dir: c.dir}, typed: []string{c.arg}}
		j.shares = []qemu.Share{{Source: c.dir}, {Source: "/usr/bin", Path: "/data/misc/bin"}}
		if got := strings.Join(j.sealed(), " "); got != c.want {
			t.Errorf("in %s with %q: got %q, want %q", c.dir, c.arg, got, c.want)
		}
	}
}
