// Package framework_test boots system_server and apps, and drives them as a user at the shell would.
package framework_test

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

const (
	launcher = "com.zygoboot.launcher"
	hello32  = "com.zygoboot.hello32"
	settings = "com.zygoboot.settings"
	probe    = "test.probe"
)

type guest struct{ *boottest.Guest }

// probeOptions describes the system of testdata/probe, with the named apps of its reserve installed too.
func probeOptions(t testing.TB, reserve ...string) boottest.Options {
	o := boottest.Options{Target: "probe", Config: filepath.Join(boottest.Root(t), "tools/e2e/framework/testdata/probe/probe.hcl")}
	o.Props = map[string]string{"ro.hw_timeout_multiplier": "2"} // other tests share the host's processors
	abis := boottest.WriteFile(t, "abis", "x86_64\narm64-v8a\n")
	for _, name := range reserve {
		o.Files = append(o.Files, initramfs.Copy{Source: abis, Path: "/system/app/" + name + "/abis"})
	}
	return o
}

// expect runs a command that must succeed and whose output must match pattern, and returns the groups.
func (g guest) expect(t *testing.T, command, pattern string) []string {
	t.Helper()
	return match(t, command, g.Sh(t, command), pattern)
}

// refused runs a command that must fail with a message that matches pattern.
func (g guest) refused(t *testing.T, command, pattern string) {
	t.Helper()
	r := g.Try(t, command)
	if r.Status == 0 {
		t.Fatalf("%s succeeded: %s", command, r)
	}
	match(t, command, r.Stderr, pattern)
}

func match(t *testing.T, what, text, pattern string) []string {
	t.Helper()
	groups := regexp.MustCompile("(?s)" + pattern).FindStringSubmatch(text)
	if groups == nil {
		t.Fatalf("%s: no match for %s in:\n%s", what, pattern, text)
	}
	return groups[1:]
}

// await waits until a line of the command's output matches pattern.
func (g guest) await(t *testing.T, command, pattern string) {
	t.Helper()
	want := regexp.MustCompile("(?m)" + pattern)
	for deadline := time.Now().Add(boottest.Patience); ; time.Sleep(200 * time.Millisecond) {
		r := g.Try(t, command)
		if want.MatchString(r.Stdout) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s never matched %s: %s", command, pattern, r)
		}
	}
}

func (g guest) awaitFocus(t *testing.T, pkg string) {
	t.Helper()
	g.await(t, "dumpsys window", "mCurrentFocus=.* "+pkg+"/")
}

// do has the probe app act, and returns its outcome.
func (g guest) do(t *testing.T, action, arg string) string {
	t.Helper()
	return g.Sh(t, fmt.Sprintf("am start -W -n %s/.Do --es do %s --es arg '%s' >/dev/null && cat /data/data/%[1]s/result", probe, action, arg))
}

func (g guest) processes(t *testing.T) []control.Process {
	t.Helper()
	list, err := g.Processes(boottest.Context(t), false)
	if err != nil {
		t.Fatal(err)
	}
	return list
}

// process returns the one process that has the name, in whatever folder. A
// child that still bears its parent's name, as a pool's does at first, is not counted.
func (g guest) process(t *testing.T, name string) control.Process {
	t.Helper()
	named := slices.DeleteFunc(g.processes(t), func(p control.Process) bool { return filepath.Base(p.Name) != name })
	var found []control.Process
	for _, p := range named {
		if !slices.ContainsFunc(named, func(parent control.Process) bool { return parent.PID == p.PPID }) {
			found = append(found, p)
		}
	}
	if len(found) != 1 {
		t.Fatalf("want one %s, got %+v", name, found)
	}
	return found[0]
}

// kill returns once the process has been reaped.
func (g guest) kill(t *testing.T, pid int) {
	t.Helper()
	g.Sh(t, fmt.Sprint("kill -9 ", pid))
	g.awaitGone(t, pid)
}

func (g guest) awaitGone(t *testing.T, pid int) {
	t.Helper()
	g.Eventually(t, fmt.Sprint("! test -d /proc/", pid))
}

// stopWith runs a command that must stop the machine in the way that want says.
func (g guest) stopWith(t *testing.T, command string, want error) {
	t.Helper()
	var stderr strings.Builder
	// The answer may be lost with the guest.
	status, lost := g.Shell(boottest.Context(t), command, qemu.Stdio{Stdout: io.Discard, Stderr: &stderr})
	if err := g.Wait(boottest.Context(t)); !errors.Is(err, want) {
		t.Errorf("after %s, which gave %d, %q and %v: %v", command, status, &stderr, lost, err)
	}
}

// logged returns the messages under a tag, oldest first.
func (g guest) logged(t *testing.T, tag string) []string {
	t.Helper()
	var messages []string
	for line := range strings.Lines(g.Sh(t, "logcat -d -v brief -s "+tag)) {
		if _, message, ok := strings.Cut(strings.TrimSpace(line), "): "); ok {
			messages = append(messages, message)
		}
	}
	return messages
}
