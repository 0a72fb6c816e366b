// Package initsocket finds the descriptors that init passes to a service for
// its socket and file options.
//
//	fd, err := initsocket.Listen("zygote")
//
// It deals in raw descriptors and starts no goroutine, so a zygote may use it.
package initsocket

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Dir is where init binds the sockets.
const Dir = "/dev/socket"

// SocketVariable returns the environment variable that holds the descriptor of the named socket.
func SocketVariable(name string) string { return variable("ANDROID_SOCKET_", name) }

// FileVariable returns the environment variable that holds the descriptor of the file at path.
func FileVariable(path string) string { return variable("ANDROID_FILE_", path) }

func variable(prefix, name string) string {
	return prefix + strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, name)
}

// Get returns the descriptor of the named socket, bound but not yet listening
// unless its type in the script ends in +listen. It marks the descriptor close-on-exec.
func Get(name string) (fd int, err error) {
	key := SocketVariable(name)
	value, ok := os.LookupEnv(key)
	if !ok {
		return -1, fmt.Errorf("%s is not set: the service needs a \"socket %s\" line in its script", key, name)
	}
	if fd, err = strconv.Atoi(value); err != nil || fd < 0 {
		return -1, fmt.Errorf("%s is %q, which is not a descriptor", key, value)
	}
	if _, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TYPE); err != nil {
		return -1, fmt.Errorf("%s=%d: %w", key, fd, err)
	}
	unix.CloseOnExec(fd)
	return fd, nil
}

// Listen is [Get] followed by listen(2).
func Listen(name string) (fd int, err error) {
	if fd, err = Get(name); err != nil {
		return -1, err
	}
	if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
		return -1, fmt.Errorf("listen on socket %s: %w", name, err)
	}
	return fd, nil
}
