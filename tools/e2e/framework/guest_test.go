// Package framework_test boots system_server and apps, and drives them as a user at the shell would.
package framework_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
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
	abis := boottest.WriteFile(t, "abis", "x86_64\n")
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

// process returns the one process that has the name, in whatever folder.
func (g guest) process(t *testing.T, name string) control.Process {
	t.Helper()
	var found []control.Process
	for _, p := range g.processes(t) {
		if filepath.Base(p.Name) == name {
			found = append(found, p)
		}
	}
	if len(found) != 1 {
		t.Fatalf("want one %s, got %+v", name, found)
	}
	return found[0]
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
