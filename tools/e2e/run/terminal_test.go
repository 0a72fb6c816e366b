package run

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const prompt = " # "

func TestShellOnATerminal(t *testing.T) {
	cmd := run(t)
	user, tty := onTerminal(t, cmd)
	before := settings(t, tty)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	user.await("─ system_server")
	user.await(prompt)

	// Each result differs from the keys that ask for it, which the terminal echoes.
	user.enter("echo $((6*7))\r", "42")
	user.enter("echo $((1+2))zzz\x7f\x7f\x7f0\x1b[D5\r", "350") // Backspace and Left
	user.enter("\x1b[A\r", "350")                               // Up
	user.enter("stty size\r", "31 101")
	// The program waits in a builtin, since a signal that comes during an exec can be lost.
	user.press("sh -c 'echo $((2*50)); read never'\r")
	user.await("100\r")
	user.enter("\x03", "")
	user.enter("mark=old; echo $mark$?\r", "old")
	user.enter("exit\r", "")
	user.enter("echo ${mark:-new}$((1+1))\r", "new2")
	user.enter("reboot\r", "─ system_server")

	user.press("\x01x")
	if err := cmd.Wait(); err != nil {
		t.Errorf("after Ctrl-A x: %v", err)
	}
	if after := settings(t, tty); after != before {
		t.Errorf("the terminal was left as %+v, and had been %+v", after, before)
	}
}

// A user is at the far end of a pseudo-terminal.
type user struct {
	t      *testing.T
	master *os.File
	unread []byte
}

func onTerminal(t *testing.T, cmd *exec.Cmd) (*user, *os.File) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	n, _ := unix.IoctlGetUint32(fd, unix.TIOCGPTN) // a failure of either shows when the terminal is opened
	_ = unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)
	master := os.NewFile(uintptr(fd), "ptmx")
	tty, err := os.OpenFile(fmt.Sprintf("/dev/pts/%d", n), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		master.Close()
		tty.Close()
	})
	if err := unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 31, Col: 101}); err != nil {
		t.Fatal(err)
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = tty, tty, tty
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	return &user{t: t, master: master}, tty
}

func settings(t *testing.T, tty *os.File) unix.Termios {
	termios, err := unix.IoctlGetTermios(int(tty.Fd()), unix.TCGETS)
	if err != nil {
		t.Fatal(err)
	}
	return *termios
}

func (u *user) press(keys string) {
	u.t.Helper()
	if _, err := u.master.WriteString(keys); err != nil {
		u.t.Fatal(err)
	}
}

// enter types keys that end a line, and waits for text and the next prompt.
func (u *user) enter(keys, text string) {
	u.t.Helper()
	u.press(keys)
	u.await("\n") // until then the line editor may redraw the prompt
	u.await(text)
	u.await(prompt)
}

// await reads up to and including text.
func (u *user) await(text string) {
	u.t.Helper()
	_ = u.master.SetReadDeadline(time.Now().Add(boottest.Patience))
	for buf := make([]byte, 4096); ; {
		if _, rest, found := bytes.Cut(u.unread, []byte(text)); found {
			u.unread = rest
			return
		}
		n, err := u.master.Read(buf)
		if u.unread = append(u.unread, buf[:n]...); err != nil {
			u.t.Fatalf("waiting for %q: %v; the screen shows %q", text, err, u.unread)
		}
	}
}
