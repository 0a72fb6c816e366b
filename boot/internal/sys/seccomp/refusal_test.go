package seccomp

import (
	"slices"
	"testing"
)

func TestRefusals(t *testing.T) {
	record := func(comm, call, code string) string {
		return "<5>[    2.5] audit: type=1326 audit(1.2:3): auid=4294967295 uid=10001 gid=10001 ses=4294967295 subj=unconfined pid=7 comm=" +
			comm + ` exe="/p" sig=0 ` + call + " compat=0 ip=0x40 code=" + code + "\n"
	}
	got := Refusals(record(`"p"`, "arch=c00000b7 syscall=40", "0x30000") +
		record(`"p"`, "arch=c00000b7 syscall=40", "0x30000") +
		record(`"p"`, "arch=c000003e syscall=435", "0x50000") +
		record("612062", "arch=40000028 syscall=21", "0x80000000") +
		record(`"abba"`, "arch=c000003e syscall=39", "0x0"))
	want := []string{
		"mount (arm64 system call 40) in p (pid 7)",
		"mount (arm system call 21) in a b (pid 7)",
		"x86_64 system call 39 in abba (pid 7)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
