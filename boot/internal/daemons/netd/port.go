package netd

import (
	"context"
	"net/netip"

	"github.com/vishvananda/netlink"

	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

// A port is an interface that netd looks after.
type port struct {
	portState
	link   netlink.Link
	block  netconfig.Interface
	metric int // of its routes; the lowest is preferred

	lastLeased netip.Addr
	stopDHCP   context.CancelFunc // nil unless a client runs
}

// A portState is all that is published of a port.
type portState struct {
	name      string
	isPlugged bool
	settings  settings
	address6  netip.Addr
}

// A leaseChange is a report of a DHCP client, which runs until ctx ends.
type leaseChange struct {
	ctx      context.Context
	port     *port
	settings settings
}

// setPlugged follows the cable. It may come back in another network, so a lease does not outlast it.
func (p *port) setPlugged(ctx context.Context, isPlugged bool, leases chan<- leaseChange) {
	p.isPlugged = isPlugged
	switch {
	case p.block.Address.IsValid():
		p.apply(staticSettings(p.block, isPlugged))
	case isPlugged:
		p.startDHCP(ctx, leases)
	default:
		p.release()
	}
}

func (p *port) startDHCP(ctx context.Context, leases chan<- leaseChange) {
	ctx, p.stopDHCP = context.WithCancel(ctx)
	client := dhcpClient{
		name:     p.name,
		hardware: p.link.Attrs().HardwareAddr,
		hostname: func() string { return property.Get("net.hostname") },
		exchange: dhcpSocket(p.name).exchange,
		report: func(s settings) {
			select {
			case leases <- leaseChange{ctx, p, s}:
			case <-ctx.Done():
			}
		},
	}
	go client.run(ctx, p.lastLeased)
}

// release takes away all that netd has given the interface.
func (p *port) release() {
	if p.stopDHCP != nil {
		p.stopDHCP()
		p.stopDHCP = nil
	}
	p.apply(settings{})
}

func (p *port) apply(next settings) {
	old := p.settings
	if err := change(p.link, p.metric, old, next); err != nil {
		logger.Errorf("%s: %v", p.name, err)
		next = settings{}
	}
	p.settings = next
	switch {
	case next.address == old.address:
	case next.address.IsValid():
		p.lastLeased = next.address.Addr()
		announce("%s has %s", p.name, next.address)
	default:
		announce("%s no longer has %s", p.name, old.address)
	}
}
