package guestexec

import (
	"strings"
	"testing"
)

func TestTheCrashLogLeavesOutTheBoots(t *testing.T) {
	const boots = "--------- beginning of crash\nF/libc    (   90): a daemon's (200): crash\n"
	const runs = "F/libc    (  176): Fatal signal 6\nF/DEBUG   (    3): after the pids have wrapped\n"
	if got := crashLogSince(176, boots+runs); got != runs {
		t.Errorf("got %q", got)
	}
	if got := crashLogSince(176, boots); got != "" {
		t.Errorf("got %q", got)
	}
}

func TestASectionIsPrintableAndBounded(t *testing.T) {
	if got, want := section("log", "a\x1b[2J\r\n\n\tb\n"), "\nlog:\n  a\\x1b[2J\\r\n    b"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	got := section("log", "first\n"+strings.Repeat("x\n", 2*mostLines)+"last\n")
	if !strings.HasPrefix(got, "\nlog:\n  first\n") || !strings.HasSuffix(got, "\n  last") || strings.Count(got, "\n") != mostLines+2 {
		t.Errorf("got %d lines", strings.Count(got, "\n"))
	}
}
