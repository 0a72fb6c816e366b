package logwire

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// QueueLength is how many datagrams may wait for logd. The kernel's default of
// 10 would lose the boot's messages. It is far more than one sender's buffer
// holds, so a flood fills the sender's own and leaves room for everyone else.
const QueueLength = 8192

// Listen creates the socket that writers send to, normally at [WriteSocket].
// init calls it before it logs anything and keeps the descriptor, so messages
// queue in the kernel until logd has started, and whenever it restarts.
func Listen(path string) (*os.File, error) {
	// A socket takes this limit when it is made. Where it cannot be raised, the log still works.
	if path == WriteSocket {
		_ = ctlfile.Write("/proc/sys/net/unix/max_dgram_qlen", strconv.Itoa(QueueLength))
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err == nil {
		err = errors.Join(Annotate(fd), unix.Bind(fd, &unix.SockaddrUnix{Name: path}), unix.Chmod(path, 0o222))
		if err == nil {
			return os.NewFile(uintptr(fd), path), nil
		}
		unix.Close(fd)
	}
	return nil, fmt.Errorf("listen on %s: %w", path, err)
}

// Annotate makes the kernel note who sent each datagram that arrives on fd, and when.
func Annotate(fd int) error {
	return errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_PASSCRED, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1))
}
