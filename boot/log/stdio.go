package log

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// stdioPatience is how long a write to standard output waits for room before it
// fails. Some wait is needed: the runtime prints a panic a word at a time.
const stdioPatience = time.Second

// RedirectStdio sends the process's standard output and error to the log, a line
// to an entry, under the tags System.out and System.err. A panic goes to the
// crash buffer. logd does the reading, so nothing is lost when the process dies.
func RedirectStdio() error {
	return errors.Join(
		redirect(unix.Stdout, logwire.Stream{Priority: logwire.Info, Tag: "System.out"}),
		redirect(unix.Stderr, logwire.Stream{Priority: logwire.Warn, Tag: "System.err"}))
}

func redirect(target int, stream logwire.Stream) error {
	fd, err := dial(socket.path, stream.Address(rand.Uint64()), 0)
	if err == nil {
		defer unix.Close(fd)
		err = errors.Join(
			unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO, new(unix.NsecToTimeval(int64(stdioPatience)))),
			unix.Dup3(fd, target, 0))
	}
	if err != nil {
		return fmt.Errorf("send %s to %s: %w", stream.Tag, socket.path, err)
	}
	return nil
}
