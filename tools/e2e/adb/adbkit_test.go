package adb

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// adbkit is the library under device farms. Unlike adb it uses the older shell
// service, the first sync protocol and logcat's binary form.
func (b bench) testADBKit(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/adbkit")); err != nil {
		t.Fatal(err)
	}
	run := func(name string, args ...string) string {
		cmd := exec.CommandContext(boottest.Context(t), name, args...)
		if cmd.Err != nil {
			t.Fatalf("%v; install Debian's package npm", cmd.Err)
		}
		cmd.Dir = dir
		r := boottest.Run(t, cmd)
		if r.Status != 0 {
			t.Fatalf("%s: %v", name, r)
		}
		return r.Stdout
	}
	// The lock file has each package's checksum and leaves the choice of registry to npm's configuration.
	run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
	got := run("node", "drive.js", strconv.Itoa(b.port), loopback(b.adbPort), strconv.Itoa(echoServer(t)))
	if want := "properties shell packages files logcat sockets"; strings.Join(strings.Fields(got), " ") != want {
		t.Errorf("these passed: %q; want %q", got, want)
	}
	b.guest.Eventually(t, "! pidof logcat && ! ps -A -o ARGS | grep 'while getpro[p]'")
	b.run(t, "reverse", "--remove-all")
}
