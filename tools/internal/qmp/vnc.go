package qmp

import (
	"cmp"
	"syscall"

	"golang.org/x/sys/unix"
)

// AddViewer gives QEMU's VNC server a copy of a client's connection.
func (m *Monitor) AddViewer(conn syscall.Conn) error {
	const name = "viewer"
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	m.turn.Lock()
	defer m.turn.Unlock()
	errControl := raw.Control(func(fd uintptr) { _, err = m.call(getFD{name}, unix.UnixRights(int(fd))) })
	if err := cmp.Or(errControl, err); err != nil {
		return err
	}
	_, err = m.call(addClient{Protocol: "vnc", Name: name}, nil)
	return err
}

type addClient struct {
	Protocol string `json:"protocol"`
	Name     string `json:"fdname"`
}

func (addClient) name() string { return "add_client" }
