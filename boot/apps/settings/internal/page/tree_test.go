package page

import (
	"fmt"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

func TestChildrenFollowTheirParents(t *testing.T) {
	var got string
	// The parent of 9 has just ended, and pids have wrapped around to 2.
	for _, r := range flatten([]aidl.ProcessInfo{{PID: 1}, {PID: 2, PPID: 5}, {PID: 5, PPID: 1}, {PID: 6, PPID: 1}, {PID: 9, PPID: 8}}) {
		got += fmt.Sprintf("%d:%d:%d ", r.PID, r.depth, r.parent)
	}
	if want := "1:0:-1 5:1:0 2:2:1 6:1:0 9:0:-1 "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
