package netd

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/vishvananda/netlink"

	"github.com/zygoboot/zygoboot/boot/internal/sys/durable"
	"github.com/zygoboot/zygoboot/boot/internal/sys/netif"
	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

// A route's metric is one of these, plus the place of the interface's block or else the interface's index.
const namedMetric, unnamedMetric = 100, 1000

// A manager owns the ports.
type manager struct {
	config         netconfig.Config
	ports          map[int]*port // by the kernel's index
	leases         chan leaseChange
	setTimeServers func([]string)
	published      status
}

func (m *manager) run(ctx context.Context) error {
	changed, failed := make(chan struct{}, 1), make(chan error, 1)
	changed <- struct{}{}
	if err := watchKernel(changed, failed); err != nil {
		return err
	}
	for {
		select {
		case <-changed:
			if err := m.scan(ctx); err != nil {
				return err
			}
		case c := <-m.leases:
			if c.ctx.Err() == nil {
				c.port.apply(c.settings)
			}
		case err := <-failed:
			return err
		case <-ctx.Done():
			return nil
		}
		m.publish()
	}
}

// scan brings the ports in line with the kernel's interfaces.
func (m *manager) scan(ctx context.Context) error {
	links, err := netlink.LinkList()
	if errors.Is(err, netlink.ErrDumpInterrupted) {
		return nil // by a change, whose notice brings another scan
	} else if err != nil {
		return fmt.Errorf("list the interfaces: %w", err)
	}
	links = slices.DeleteFunc(links, func(link netlink.Link) bool { return !m.looksAfter(link) })
	for index, p := range m.ports {
		if !slices.ContainsFunc(links, p.isFor) {
			p.release()
			delete(m.ports, index)
		}
	}
	for _, link := range links {
		p, isKnown := m.ports[link.Attrs().Index]
		if !isKnown {
			p = m.add(link)
		}
		if !isKnown || p.isPlugged != isPlugged(link) {
			p.setPlugged(ctx, isPlugged(link), m.leases)
		} else {
			// It may have been taken down and up since the last scan, on which the kernel drops its routes.
			p.apply(p.settings)
		}
		p.address6 = globalAddress6(link)
	}
	return nil
}

// looksAfter leaves out the members of a bridge or a bond, whose address belongs on that.
func (m *manager) looksAfter(link netlink.Link) bool {
	a := link.Attrs()
	return a.MasterIndex == 0 && (m.place(a.Name) >= 0 || netif.IsWired(a.Name))
}

// place returns the index of the interface's block, or -1.
func (m *manager) place(name string) int {
	return slices.IndexFunc(m.config.Interfaces, func(block netconfig.Interface) bool { return block.Name == name })
}

// isFor is false once a script has given the interface another name or hardware address, so that it starts afresh.
func (p *port) isFor(link netlink.Link) bool {
	now, then := link.Attrs(), p.link.Attrs()
	return now.Index == then.Index && now.Name == then.Name && bytes.Equal(now.HardwareAddr, then.HardwareAddr)
}

// add brings a new interface up. If somebody takes it down later, it stays down.
func (m *manager) add(link netlink.Link) *port {
	a := link.Attrs()
	p := &port{portState: portState{name: a.Name}, link: link, metric: unnamedMetric + a.Index}
	if place := m.place(a.Name); place >= 0 {
		p.block, p.metric = m.config.Interfaces[place], namedMetric+place
	}
	if err := netlink.LinkSetUp(link); err != nil {
		logger.Errorf("%s: bring it up: %v", a.Name, err)
	}
	m.ports[a.Index] = p
	return p
}

// publish writes resolv.conf first, so that names resolve for a script that has waited for a property.
func (m *manager) publish() {
	var states []portState
	for _, p := range slices.SortedFunc(maps.Values(m.ports), func(a, b *port) int { return cmp.Compare(a.metric, b.metric) }) {
		states = append(states, p.portState)
	}
	next := statusOf(m.config, states)
	if next.resolvConf != m.published.resolvConf {
		if err := durable.WriteFile(netconfig.ResolvConf, []byte(next.resolvConf), 0o644); err != nil {
			logger.Errorf("%v", err)
		}
	}
	for _, name := range next.changedSince(m.published) {
		setProperty(name, next.properties[name])
	}
	if !slices.Equal(next.timeServers, m.published.timeServers) {
		m.setTimeServers(next.timeServers)
	}
	m.published = next
}
