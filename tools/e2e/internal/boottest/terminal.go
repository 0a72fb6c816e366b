package boottest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// Prompt ends the root shell's prompt.
const Prompt = " # "

// A User is at the far end of a pseudo-terminal.
type User struct {
	t           *testing.T
	master, tty *os.File
	unread      []byte
}

// OnTerminal gives a command, not yet started, a terminal of 31 rows and 101 columns.
func OnTerminal(t *testing.T, cmd *exec.Cmd) *User {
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
	return &User{t: t, master: master, tty: tty}
}

// Settings returns the terminal's modes.
func (u *User) Settings() unix.Termios {
	termios, err := unix.IoctlGetTermios(int(u.tty.Fd()), unix.TCGETS)
	if err != nil {
		u.t.Fatal(err)
	}
	return *termios
}

// Press types keys.
func (u *User) Press(keys string) {
	u.t.Helper()
	if _, err := u.master.WriteString(keys); err != nil {
		u.t.Fatal(err)
	}
}

// Enter types keys that end a line, and waits for text and the next prompt.
func (u *User) Enter(keys, text string) {
	u.t.Helper()
	u.Press(keys)
	u.Await("\n") // until then the line editor may redraw the prompt
	u.Await(text)
	u.Await(Prompt)
}

// Await reads up to and including text.
func (u *User) Await(text string) {
	u.t.Helper()
	_ = u.master.SetReadDeadline(time.Now().Add(Patience))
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
