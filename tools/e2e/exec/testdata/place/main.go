// Command place reports on its surroundings. Each argument names a question, and gets a line that answers it.
package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

func main() {
	for _, arg := range os.Args[1:] {
		question, operand, _ := strings.Cut(arg, "=")
		if question != "padding" {
			fmt.Printf("%s: %s\n", question, answer(question, operand))
		}
	}
}

func answer(question, operand string) string {
	switch question {
	case "session":
		session, _ := unix.Getsid(0)
		return fmt.Sprint(session > 0 && session != os.Getpid())
	case "pty":
		return outcome(openAndClosePty())
	case "foreground":
		return outcome(checkForeground())
	case "files":
		return find("/proc/self/limits", `Max open files +\d+ +(\d+)`)
	case "memory":
		var info unix.Sysinfo_t
		_ = unix.Sysinfo(&info)
		const step = 256 << 20 // the kernel keeps some for itself
		return fmt.Sprint((uint64(info.Totalram)*uint64(info.Unit) + step - 1) / step * step >> 20)
	case "seccomp":
		return find("/proc/self/status", `Seccomp:\s+(\d)`)
	case "open":
		_, err := os.OpenFile(operand, os.O_RDWR, 0)
		return outcome(err)
	case "streams":
		_, err := os.ReadFile("/dev/stdin")
		return outcome(cmp.Or(err, os.WriteFile("/dev/stdout", nil, 0), os.WriteFile("/proc/self/fd/2", nil, 0)))
	case "sockets":
		return strings.Join([]string{socket(unix.AF_INET), socket(unix.AF_INET6), socket(unix.AF_UNIX)}, ", ")
	case "shm":
		_, err := unix.SysvShmGet(unix.IPC_PRIVATE, 4096, unix.IPC_CREAT|0o600)
		return outcome(err)
	case "temp":
		_, err := os.CreateTemp("", "")
		return os.TempDir() + " " + outcome(err)
	case "fill":
		var mib int
		_, err := fmt.Sscan(operand, &mib)
		return outcome(cmp.Or(err, fill(mib)))
	case "env":
		return os.Getenv(operand)
	case "lengths":
		return fmt.Sprint(len(strings.Join(os.Args[2:], "")), len(os.Getenv("LONG")))
	}
	return "no such question"
}

func outcome(err error) string {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return unix.ErrnoName(errno)
	}
	if err != nil {
		return err.Error()
	}
	return "ok"
}

func find(file, pattern string) string {
	text, _ := os.ReadFile(file)
	return string(regexp.MustCompile(pattern).FindSubmatch(text)[1])
}

func socket(family int) string {
	_, err := unix.Socket(family, unix.SOCK_STREAM, 0)
	return outcome(err)
}

// openAndClosePty kills the leader of a session that has no terminal.
func openAndClosePty() error {
	master, err := unix.Open("/dev/ptmx", unix.O_RDWR, 0)
	if err != nil {
		return err
	}
	number, err := unix.IoctlGetUint32(master, unix.TIOCGPTN)
	if err := cmp.Or(err, unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0)); err != nil {
		return err
	}
	_, err = unix.Open(fmt.Sprint("/dev/pts/", number), unix.O_RDWR, 0)
	return cmp.Or(err, unix.Close(master))
}

func checkForeground() error {
	tty, err := unix.Open("/dev/tty", unix.O_RDWR, 0)
	if err != nil {
		return err
	}
	group, err := unix.IoctlGetUint32(tty, unix.TIOCGPGRP)
	if err == nil && int(group) != unix.Getpgrp() {
		return errors.New("in the background")
	}
	return err
}

// fill writes a temporary file in which each MiB differs, and reads it back. It never syncs, as most tests do not.
func fill(mib int) error {
	f, err := os.CreateTemp("", "")
	if err != nil {
		return err
	}
	piece, read := bytes.Repeat([]byte{1}, 1<<20), make([]byte, 1<<20)
	for n := range mib {
		copy(piece, fmt.Sprintf("%9d", n))
		if _, err := f.Write(piece); err != nil {
			return err
		}
	}
	for n := range mib {
		copy(piece, fmt.Sprintf("%9d", n))
		if _, err := f.ReadAt(read, int64(n)<<20); err != nil || !bytes.Equal(read, piece) {
			return cmp.Or(err, fmt.Errorf("MiB %d differs", n))
		}
	}
	return nil
}
