package qemu

import (
	"fmt"
	"net"
	"os/exec"

	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// debugger holds the machine before its first instruction, until gdb lets it go.
func debugger(p plan) (*device, error) {
	if p.GDBPort == 0 {
		return nil, nil
	}
	return &device{
		hostArgs: []string{"-gdb", "chardev:stub", "-S"},
		whyCold:  "the debugger is to see the boot",
		attach:   func(qemu *exec.Cmd, a *attachment) error { return attachDebugger(qemu, a, p.GDBPort) },
	}, nil
}

// attachDebugger relays the port to QEMU's stub, which listens where nobody else can connect.
func attachDebugger(qemu *exec.Cmd, a *attachment, port int) error {
	l, err := a.listen("gdb", port)
	if err != nil {
		return err
	}
	var files scratch.Files
	a.onClose(files.Close)
	listener, name, err := files.Listen()
	if err != nil {
		return fmt.Errorf("cannot serve gdb: %w", err)
	}
	qemu.Args = append(qemu.Args, "-chardev", fmt.Sprintf("socket,id=stub,server=on,wait=off,fd=%d", vm.Inherit(qemu, listener)))
	address := &net.UnixAddr{Name: scratch.Path(name)}
	a.serve = func(*vm.Machine) {
		go l.Serve(func(client *net.TCPConn) {
			stub, err := net.DialUnix("unix", nil, address)
			if err != nil {
				ownerport.Reset(client)
				return
			}
			ownerport.Relay(client, stub)
		})
	}
	return nil
}
