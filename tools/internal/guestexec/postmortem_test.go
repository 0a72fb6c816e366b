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

func TestTheCrashLogOfABatchLeavesOutTheOthers(t *testing.T) {
	lines := []string{
		"F/libc    (  176): Fatal signal 6\n",
		"F/libc    (  177): Fatal signal 11\n",
		"F/DEBUG   (  180): *** ***\n",
		"F/DEBUG   (  181): pid: 1760, tid: 1760\n",
		"F/DEBUG   (  180): pid: 176, tid: 176\n",
		"F/DEBUG   (  181): backtrace of another\n",
		"F/DEBUG   (  180): backtrace\n",
	}
	if got, want := crashLogOf(176, strings.Join(lines, "")), lines[0]+lines[2]+lines[4]+lines[6]; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
