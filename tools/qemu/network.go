package qemu

import (
	"fmt"
	"os/exec"

	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

const adbdPort = 5555

// network lets adb reach the guest, and lets nothing else in or out.
func network(p plan) (*device, error) {
	if p.ADBPort == 0 {
		return nil, nil
	}
	nic := p.machine.virtio("net") + ",netdev=net"
	if p.machine.bus == pci {
		nic += ",romfile=" // a network boot ROM costs time, and a package that may be missing
	}
	const closed = "user,id=net,restrict=on,ipv6=off"
	return &device{
		args:        []string{"-device", nic},
		hostArgs:    []string{"-netdev", fmt.Sprintf("%s,hostfwd=tcp:127.0.0.1:%d-:%d", closed, p.ADBPort, adbdPort)},
		savedArgs:   []string{"-netdev", closed},
		properties:  map[string]string{"ro.boot.net": "qemu", "ro.adb.enabled": "1"},
		beforeStart: func(*exec.Cmd) error { return qemuhost.CheckPort("adb", p.ADBPort) },
	}, p.needBus("adb's network")
}
