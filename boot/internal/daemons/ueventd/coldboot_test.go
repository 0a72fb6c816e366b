package ueventd

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/devicerules"
)

func TestMatchingDevices(t *testing.T) {
	sys := t.TempDir()
	for _, dir := range []string{"/in0", "/in0/ev0", "/in0/ev0/led", "/other"} {
		err := errors.Join(os.MkdirAll(sys+dir+"/power", 0o755), os.WriteFile(sys+dir+"/uevent", nil, 0o644), os.Symlink(sys, sys+dir+"/subsystem"))
		if err != nil {
			t.Fatal(err)
		}
	}
	for pattern, want := range map[devicerules.Pattern]string{
		{Path: "/other"}:                     "/other",
		{Path: "/in*"}:                       "/in0 /in0/ev0 /in0/ev0/led",
		{Path: "/*/ev0"}:                     "/in0/ev0",
		{Path: "/*/led"}:                     "",
		{Path: "/*/led", CrossSlashes: true}: "/in0/ev0/led",
	} {
		pattern.Path = sys + pattern.Path
		if got := strings.ReplaceAll(strings.Join(matchingDevices(pattern), " "), sys, ""); got != want {
			t.Errorf("%v finds %q, want %q", pattern, got, want)
		}
	}
}
