package zygote

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

func TestPolicy(t *testing.T) {
	const refused = "refused"
	for _, c := range []struct {
		peer          uint32
		prop, options string
		want          string // the options once completed
	}{
		{0, "", "--setuid=0 --invoke-with w", "--setuid=0 --setgid=7 --invoke-with w"},
		{1000, "", "--setuid=1000 --setgid=0 --setgroups=1", "--setuid=1000 --setgid=0 --setgroups=1"},
		{1000, "", "--setuid=999", refused},
		{1000, "ro.factorytest=1", "--setuid=999", "--setuid=999 --setgid=7"},
		{1000, "", "--invoke-with w", refused},
		{1000, "", "--runtime-flags=1 --invoke-with w", "--setuid=1000 --setgid=7 --runtime-flags=1 --invoke-with w"},
		{1000, "wrap.n=w", "--nice-name=n", "--setuid=1000 --setgid=7 --nice-name=n --invoke-with w"},
		{1000, "ro.debuggable=1", "", "--setuid=1000 --setgid=7 --runtime-flags=1"},
		{10001, "", "", "--setuid=10001 --setgid=7"},
		{10001, "ro.factorytest=1", "--setuid=10001", refused},
		{10001, "", "--setgid=7", refused},
		{10001, "", "--setgroups=3003", refused},
		{10001, "", "--rlimit=7,1,1", refused},
		{10001, "", "--runtime-flags=1 --invoke-with w", refused},
		{10001, "", "--app-data-dir=/data/data/another", refused},
	} {
		req, err := zygotewire.Parse(strings.Fields("--runtime-args " + c.options + " a.B"))
		if err != nil {
			t.Fatal(err)
		}
		name, value, _ := strings.Cut(c.prop, "=")
		getprop := func(asked string) string { return map[string]string{name: value}[asked] }
		got := refused
		if applyPolicy(&req.Spawn, unix.Ucred{Uid: c.peer, Gid: 7}, getprop) == nil {
			args := req.Spawn.Arguments()
			got = strings.Join(args[1:len(args)-1], " ")
		}
		if got != c.want {
			t.Errorf("uid %d, with %q, asks for %q: got %q, want %q", c.peer, c.prop, c.options, got, c.want)
		}
	}
}
