package adb

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func (b bench) testShell(t *testing.T) {
	for _, c := range []struct {
		args []string
		want boottest.Result
	}{
		{[]string{"shell", "echo out; echo err >&2; exit 42"}, boottest.Result{Stdout: "out\n", Stderr: "err\n", Status: 42}},
		{[]string{"shell", "kill -9 $$"}, boottest.Result{Status: 137}},
		{[]string{"shell", "id -u"}, boottest.Result{Stdout: "0\n"}},
		{[]string{"shell", "-x", "echo out; echo err >&2"}, boottest.Result{Stdout: "out\nerr\n"}},
		{[]string{"exec-out", `printf 'a\nb\0'`}, boottest.Result{Stdout: "a\nb\x00"}},
		{[]string{"root"}, boottest.Result{Stdout: "adbd is already running as root\n"}},
	} {
		if got := b.try(t, c.args...); got != c.want {
			t.Errorf("adb %q: got %v\nwant %v", c.args, got, c.want)
		}
	}
	if stat := strings.Fields(b.run(t, "shell", "cat /proc/self/stat")); stat[18] != "0" {
		t.Errorf("a shell runs at nice %s", stat[18])
	}

	data := noise(1 << 20)
	pipe := func(args ...string) boottest.Result {
		cmd := b.command(t, args...)
		cmd.Stdin = bytes.NewReader(data)
		return boottest.Run(t, cmd)
	}
	if r := pipe("shell", "cat"); r.Stdout != string(data) {
		t.Errorf("cat gave %d bytes, or not the same ones: %s", len(r.Stdout), r.Stderr)
	}
	pipe("exec-in", "cat > /data/local/tmp/in")
	eventually(t, "exec-in has written it all", func() bool { return b.run(t, "exec-out", "cat /data/local/tmp/in") == string(data) })

	// None can end before all have begun.
	const streams = 12
	b.run(t, "shell", "mkdir /data/local/tmp/met")
	var all sync.WaitGroup
	for i := range streams {
		all.Go(func() {
			script := fmt.Sprintf("cd /data/local/tmp/met; : > %d; until set -- *; [ $# = %d ]; do sleep 1; done; echo %[1]d", i, streams)
			if r := b.try(t, "shell", script); r.Stdout != fmt.Sprintln(i) {
				t.Errorf("stream %d: %v", i, r)
			}
		})
	}
	all.Wait()
}

func (b bench) testTerminal(t *testing.T) {
	keyboard, terminal := openPty(t)
	resize := func(rows, columns uint16) {
		if err := unix.IoctlSetWinsize(int(terminal.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: rows, Col: columns}); err != nil {
			t.Fatal(err)
		}
	}
	resize(30, 100)
	cmd, out := b.command(t, "shell"), new(screen)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = terminal, terminal, terminal
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() { _, _ = io.Copy(out, keyboard) }()

	const prompt = "# "
	out.await(t, prompt)
	fmt.Fprint(keyboard, b.probe+" size\r")
	out.await(t, "30 by 100")
	resize(41, 133)
	// adb notices SIGWINCH only while it waits for a key, so one may be lost.
	out.awaitWhile(t, "41 by 133", func() { _ = cmd.Process.Signal(unix.SIGWINCH) })
	fmt.Fprint(keyboard, "\x03") // the probe has no other way to end
	out.await(t, prompt)
	// Ctrl-C comes before the shell has even read the line.
	fmt.Fprint(keyboard, "sleep 1000\r\x03")
	out.await(t, "^C")
	out.await(t, prompt)
	fmt.Fprint(keyboard, "exit 7\r")
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 7 {
		t.Errorf("adb shell ended with %v", err)
	}
}

func openPty(t *testing.T) (master, slave *os.File) {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	n, err := unix.IoctlGetUint32(int(master.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		slave, err = os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { slave.Close(); master.Close() })
	return master, slave
}
