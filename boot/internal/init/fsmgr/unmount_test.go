package fsmgr

import (
	"slices"
	"testing"
)

func TestParseMounts(t *testing.T) {
	got := parseMounts(`/dev/vda1 /mnt/my\040"disk"\134 ext4 rw 0 0` + "\n\n")
	if want := []Mount{{Source: "/dev/vda1", Target: `/mnt/my "disk"\`, Type: "ext4", Data: "rw"}}; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
