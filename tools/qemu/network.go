package qemu

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os/exec"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/guestnet"
	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
	"github.com/zygoboot/zygoboot/tools/internal/qmp"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

const adbdPort = 5555

// network gives the guest a card, for adb to come in by or for a way out. Nothing else passes; see package guestnet.
func network(p plan) (*device, error) {
	if p.ADBPort == 0 && !p.NAT {
		return nil, nil
	}
	card := fmt.Sprintf("%s,netdev=card,host_mtu=%d", p.machine.virtio("net"), guestnet.MTU)
	if p.machine.bus == pci {
		card += ",romfile=" // a network boot ROM costs time, and a package that may be missing
	}
	purpose, reach, restrict := "adb's network", guestnet.Closed, "on"
	if p.NAT {
		purpose, reach, restrict = "a network", guestnet.NAT, "off"
	}
	d := &device{
		args: []string{"-device", card},
		hostArgs: []string{
			"-netdev", "user,id=slirp,ipv6=off,restrict=" + restrict,
			"-netdev", "hubport,id=inner,hubid=99,netdev=slirp",
		},
		savedArgs: []string{"-netdev", "user,id=card,ipv6=off,restrict=on"},
		attach:    func(qemu *exec.Cmd, a *attachment) error { return attachNetwork(qemu, a, reach, p.ADBPort) },
	}
	d.properties = map[string]string{}
	if p.ADBPort != 0 {
		d.properties["ro.boot.net"], d.properties["ro.adb.enabled"] = "qemu", "1"
	}
	if p.NAT {
		d.properties["ro.boot.net.dns"] = netip.AddrFrom4(control.NameServerAddress).String() // for netd, if the target has it
		d.kernelOptions = p.machine.quickInterrupts()
		d.afterBoot = func(ctx context.Context, m *vm.Machine) error { return m.GoOnline(ctx) }
	}
	return d, p.needBus(purpose)
}

func attachNetwork(qemu *exec.Cmd, a *attachment, reach guestnet.Reach, adbPort int) error {
	card, err := attachNetdev(qemu, a, "card")
	if err != nil {
		return err
	}
	slirp, err := attachNetdev(qemu, a, "passed")
	if err != nil {
		return err
	}
	// QEMU joins two netdevs only through a hub.
	qemu.Args = append(qemu.Args, "-netdev", "hubport,id=outer,hubid=99,netdev=passed")
	n, err := guestnet.New(card, slirp, reach)
	if err != nil {
		return err
	}
	a.onClose(n.Close)
	if a.drain = n.Drain; adbPort == 0 {
		return nil
	}
	l, err := a.listen("adb", adbPort)
	if err != nil {
		return err
	}
	running, stop := context.WithCancel(context.Background())
	a.onClose(stop)
	go l.Serve(func(client *net.TCPConn) {
		defer context.AfterFunc(running, func() { _ = client.Close() })()
		adbd, err := n.Dial(running, adbdPort)
		if err != nil {
			ownerport.Reset(client)
			return
		}
		ownerport.Relay(client, adbd)
	})
	return nil
}

// attachNetdev gives QEMU a netdev whose frames come to this process.
func attachNetdev(qemu *exec.Cmd, a *attachment, id string) (net.Conn, error) {
	ours, theirs, err := qmp.SocketPair()
	if err != nil {
		return nil, err
	}
	a.onClose(func() { _, _ = ours.Close(), theirs.Close() })
	qemu.Args = append(qemu.Args, "-netdev", fmt.Sprintf("socket,id=%s,fd=%d", id, vm.Inherit(qemu, theirs)))
	return ours, nil
}
