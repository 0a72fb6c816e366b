package session

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestFormatTree(t *testing.T) {
	got := formatTree([]control.Process{
		{PID: 1, Name: "/init", Exe: "/system/bin/init"},
		{PID: 5, PPID: 1, Name: "zygote64", Exe: "/system/bin/app_process64"},
		{PID: 6, PPID: 1, UID: 1000, Name: "a\tb", Exe: "/vendor/bin/ab"},
		{PID: 17, PPID: 5, UID: 10001, Name: "com.app", Exe: "/system/bin/app_process64", Forked: true},
	})
	want := `NAME           PID  USER    PROGRAM
init           1    root    init
├─ zygote64    5    root    app_process64
│  └─ com.app  17   u0_a1   app_process64, forked
└─ a\tb        6    system  ab
`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
