package qemuhost

import (
	"errors"
	"fmt"
	"net"
	"strconv"

	"golang.org/x/sys/unix"
)

// CheckPort reports a port that QEMU could not listen on, more clearly than QEMU would.
func CheckPort(purpose string, port int) error {
	address := net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
	l, err := net.Listen("tcp", address)
	if errors.Is(err, unix.EADDRINUSE) {
		return fmt.Errorf("cannot serve %s on %s: the port is in use; choose another", purpose, address)
	} else if err != nil {
		return fmt.Errorf("cannot serve %s: %w", purpose, err)
	}
	return l.Close()
}

// FirstVNCPort is the lowest port that QEMU serves VNC on.
const FirstVNCPort = 5900

// FreeVNCPort returns the first of VNC's usual ports that is free.
func FreeVNCPort() (int, error) {
	const ports = 100
	for port := FirstVNCPort; port < FirstVNCPort+ports; port++ {
		if CheckPort("VNC", port) == nil {
			return port, nil
		}
	}
	return 0, fmt.Errorf("ports %d to %d are all in use; name another, as in --display=vnc:6000", FirstVNCPort, FirstVNCPort+ports-1)
}
