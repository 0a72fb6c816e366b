package ueventd

import (
	"strings"
	"testing"
)

func TestParseUevent(t *testing.T) {
	const text = "add@/devices/x\nACTION=add\nDEVPATH=/devices/x\nSUBSYSTEM=block\nMAJOR=254\nMINOR=1\nDEVNAME=vda1\nPARTNAME=a=b\nSEQNUM=9\n"
	want := uevent{action: "add", devpath: "/devices/x", subsystem: "block", major: 254, minor: 1, devname: "vda1", partname: "a=b"}
	for _, separator := range []string{"\n", "\x00"} {
		if got := parseUevent(strings.ReplaceAll(text, "\n", separator), separator); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
