package netd

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// watchKernel signals on changed after each change to a link or an IPv6 address. A failure goes to failed.
func watchKernel(changed chan<- struct{}, failed chan<- error) error {
	socket, err := nl.Subscribe(unix.NETLINK_ROUTE, unix.RTNLGRP_LINK, unix.RTNLGRP_IPV6_IFADDR)
	if err != nil {
		return fmt.Errorf("watch the interfaces: %w", err)
	}
	go func() {
		for {
			// Notices that were lost do no harm, since all is read anew.
			if _, _, err := socket.Receive(); err != nil && !errors.Is(err, unix.ENOBUFS) {
				failed <- fmt.Errorf("watch the interfaces: %w", err)
				return
			}
			select {
			case changed <- struct{}{}:
			default:
			}
		}
	}()
	return nil
}

func isPlugged(link netlink.Link) bool {
	const flags = unix.IFF_UP | unix.IFF_RUNNING | unix.IFF_LOWER_UP
	return link.Attrs().RawFlags&flags == flags
}

// globalAddress6 returns an address that the kernel has configured from a router's advertisement, if one is ready for use.
func globalAddress6(link netlink.Link) netip.Addr {
	// A list that a change has cut short is followed by that change's notice, and a kernel with no IPv6 has none.
	addresses, _ := netlink.AddrList(link, netlink.FAMILY_V6)
	for _, a := range addresses {
		if a.Scope == unix.RT_SCOPE_UNIVERSE && a.Flags&(unix.IFA_F_TENTATIVE|unix.IFA_F_DADFAILED|unix.IFA_F_DEPRECATED) == 0 {
			return addrOf(a.IP)
		}
	}
	return netip.Addr{}
}

// change takes a link from one set of settings to the next. What stays is never removed in between, and
// addresses and routes that others have added are left alone.
func change(link netlink.Link, metric int, old, next settings) error {
	// What cannot be removed has gone already, by its lifetime or with its link.
	for _, r := range old.routes {
		if !slices.Contains(next.routes, r) {
			_ = netlink.RouteDel(r.on(link, metric))
		}
	}
	if old.address.IsValid() && old.address != next.address {
		_ = netlink.AddrDel(link, &netlink.Addr{IPNet: ipNet(old.address)})
	}
	if !next.address.IsValid() {
		return nil
	}
	address := &netlink.Addr{IPNet: ipNet(next.address)}
	if !next.expires.IsZero() {
		// With this, the lease ends on time even if netd is stopped.
		address.ValidLft = max(int(time.Until(next.expires)/time.Second), 0) + 1
		address.PreferedLft = address.ValidLft
	}
	if err := netlink.AddrReplace(link, address); err != nil {
		return fmt.Errorf("add the address %s: %w", next.address, err)
	}
	for _, r := range next.routes {
		if err := netlink.RouteReplace(r.on(link, metric)); err != nil {
			logger.Warnf("%s: add the route to %s: %v", link.Attrs().Name, r.to, err)
		}
	}
	return nil
}

func (r route) on(link netlink.Link, metric int) *netlink.Route {
	route := &netlink.Route{LinkIndex: link.Attrs().Index, Dst: ipNet(r.to), Priority: metric, Scope: netlink.SCOPE_LINK}
	if r.gateway.IsValid() {
		route.Gw, route.Scope = r.gateway.AsSlice(), netlink.SCOPE_UNIVERSE
		route.SetFlag(netlink.FLAG_ONLINK) // some networks give out /32 addresses
	}
	return route
}

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), p.Addr().BitLen())}
}
