package logcat

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/property"
)

// startPatience is how long logd is waited for during a boot: adbd may be up before it.
const startPatience = 30 * time.Second

// A client knows where logd's sockets are.
type client struct{ readSocket, controlSocket string }

func dial(path string, kind int) (*os.File, error) {
	property.WaitFunc("init.svc.logd", func(state string) bool { return state != "" || property.Get("sys.boot_completed") == "1" }, startPatience)
	fd, err := unix.Socket(unix.AF_UNIX, kind|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	if err := unix.Connect(fd, &unix.SockaddrUnix{Name: path}); err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("connect to %s: %w; if logd is not running, `start logd` starts it", path, err)
	}
	return os.NewFile(uintptr(fd), path), nil
}

// read passes each entry to show until that returns false, and calls idle before every wait for more.
func (c client) read(q logwire.Query, show func(logwire.Entry) bool, idle func() error) error {
	conn, err := dial(c.readSocket, unix.SOCK_SEQPACKET)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.WriteString(q.String()); err != nil {
		return err
	}
	for packet := make([]byte, logwire.MaxRecord); ; {
		n, _, err := unix.Recvfrom(int(conn.Fd()), packet, unix.MSG_DONTWAIT)
		if err != nil || n == 0 {
			if err := idle(); err != nil {
				return err
			}
			n, err = conn.Read(packet)
		}
		switch {
		case errors.Is(err, io.EOF) && q.Dump:
			return nil
		case errors.Is(err, io.EOF):
			return errors.New("unexpected end of the log: logd has stopped")
		case err != nil:
			return err
		}
		entry, err := logwire.ParseRecord(packet[:n])
		if err != nil || !show(entry) {
			return err
		}
	}
}

// ask sends a command and returns logd's answer.
func (c client) ask(words ...string) (string, error) {
	conn, err := dial(c.controlSocket, unix.SOCK_STREAM)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	if _, err := conn.WriteString(strings.Join(words, " ") + "\x00"); err != nil {
		return "", err
	}
	answer, err := bufio.NewReader(conn).ReadString(0)
	if err != nil {
		return "", fmt.Errorf("%s: no answer from logd: %w", words[0], err)
	}
	return strings.TrimSuffix(answer, "\x00"), nil
}

// command returns the size that logd answers with, or 0 for plain success.
func (c client) command(name string, b logwire.Buffer, args ...string) (int, error) {
	answer, err := c.ask(append([]string{name, strconv.Itoa(int(b))}, args...)...)
	if err != nil {
		return 0, err
	}
	size, err := strconv.Atoi(answer)
	if err != nil && answer != logwire.Success {
		return 0, fmt.Errorf("%s %v: %s", name, b, answer)
	}
	return size, nil
}

// report returns the text of a long answer.
func (c client) report(words ...string) (string, error) {
	answer, err := c.ask(words...)
	if err != nil {
		return "", err
	}
	text, ok := logwire.Unpackage(answer)
	if !ok {
		return "", fmt.Errorf("%s: %s", words[0], answer)
	}
	return text, nil
}
