package qemu

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"slices"

	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A PortPair is a TCP port of the host's 127.0.0.1, and one of the guest's.
type PortPair struct{ Host, Guest int }

// maxPortPairs is the limit for each direction.
const maxPortPairs = 64

// tunnels carry the forwarded and reversed ports over the link. The guest has no
// device for them, so any saved machine will do.
func tunnels(p plan) (*device, error) {
	if len(p.Forwards)+len(p.Reverses) == 0 {
		return nil, nil
	}
	if err := checkPortPairs(p.Forwards, p.Reverses); err != nil {
		return nil, err
	}
	return &device{
		prefersLink: virtioPort, // a UART would lose data under many connections
		attach:      func(_ *exec.Cmd, a *attachment) error { return attachTunnels(a, p.Forwards, p.Reverses) },
	}, p.needBus("a forwarded port")
}

func checkPortPairs(forwards, reverses []PortPair) error {
	if n := max(len(forwards), len(reverses)); n > maxPortPairs {
		return fmt.Errorf("%d ports are over the limit of %d in each direction", n, maxPortPairs)
	}
	toGuest, toHost := map[int]int{}, map[int]int{}
	for _, pair := range forwards {
		if toGuest[pair.Host] != 0 {
			return fmt.Errorf("the host's port %d is forwarded twice", pair.Host)
		}
		toGuest[pair.Host] = pair.Guest
	}
	for _, pair := range reverses {
		if toHost[pair.Guest] != 0 {
			return fmt.Errorf("the guest's port %d is reversed twice", pair.Guest)
		}
		toHost[pair.Guest] = pair.Host
	}
	for _, pair := range slices.Concat(forwards, reverses) {
		if min(pair.Host, pair.Guest) < 1 || max(pair.Host, pair.Guest) > 65535 {
			return fmt.Errorf("the host's port %d and the guest's %d: want ports from 1 to 65535", pair.Host, pair.Guest)
		}
		port := pair.Host
		for range forwards {
			if port = toHost[toGuest[port]]; port == pair.Host {
				return fmt.Errorf("the host's port %d leads through the guest back to itself", port)
			}
		}
	}
	return nil
}

func attachTunnels(a *attachment, forwards, reverses []PortPair) error {
	var listeners []*ownerport.Listener
	for _, pair := range forwards {
		l, err := a.listen("a forwarded port", pair.Host)
		if err != nil {
			return err
		}
		listeners = append(listeners, l)
	}
	var t *vm.Tunnels
	a.serve = func(m *vm.Machine) {
		t = vm.NewTunnels(m)
		a.onClose(t.Close)
	}
	a.open = func(ctx context.Context) error {
		for i, l := range listeners {
			// A client learns of a failure by the reset of its connection.
			go l.Serve(func(conn *net.TCPConn) { _ = t.Forward(context.Background(), conn, forwards[i].Guest) })
		}
		for _, pair := range reverses {
			if err := t.Reverse(ctx, pair.Guest, pair.Host); err != nil {
				return err
			}
		}
		return nil
	}
	a.drain = func(ctx context.Context) { t.Drain(ctx) }
	return nil
}

// listen takes a port of the host for as long as the machine runs.
func (a *attachment) listen(purpose string, port int) (*ownerport.Listener, error) {
	l, err := ownerport.Listen(purpose, port)
	if err == nil {
		a.onClose(l.Close)
	}
	return l, err
}
