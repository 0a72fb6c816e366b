package run

import (
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestShellOnATerminal(t *testing.T) {
	cmd := run(t)
	user := boottest.OnTerminal(t, cmd)
	before := user.Settings()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	user.Await("─ system_server")
	user.Await(boottest.Prompt)

	// Each result differs from the keys that ask for it, which the terminal echoes.
	user.Enter("echo $((6*7))\r", "42")
	user.Enter("echo $((1+2))zzz\x7f\x7f\x7f0\x1b[D5\r", "350") // Backspace and Left
	user.Enter("\x1b[A\r", "350")                               // Up
	user.Enter("stty size\r", "31 101")
	user.Enter("getpr\t ro.zygote\r", "zygote64_32") // completion

	// A Ctrl-C right behind its line comes while the shell forks and executes, and must not be lost.
	for range 5 {
		user.Enter("sleep 1000\r\x03", "")
	}
	user.Press("sh -c 'echo $((2*50)); exec sleep 1000'\r")
	user.Await("100\r")
	user.Enter("\x1a", "Stopped")
	user.Enter("bg; jobs\r", "Running")
	user.Enter("fg\r\x03", "")
	user.Enter("echo status $?\r", "status 130")
	user.Enter("mark=old; echo $mark$?\r", "old")
	user.Enter("exit\r", "")
	user.Enter("echo ${mark:-new}$((1+1))\r", "new2")
	user.Enter("reboot\r", "─ system_server")

	user.Press("\x01x")
	if err := cmd.Wait(); err != nil {
		t.Errorf("after Ctrl-A x: %v", err)
	}
	if after := user.Settings(); after != before {
		t.Errorf("the terminal was left as %+v, and had been %+v", after, before)
	}
}
