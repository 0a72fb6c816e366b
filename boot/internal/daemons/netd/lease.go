package netd

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"time"

	"github.com/insomniacslk/dhcp/dhcpv4"

	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

// These bound what a server can ask for.
const (
	minLease, maxLease = 4 * time.Second, 365 * 24 * time.Hour
	unstatedLease      = time.Hour
	maxServers         = 8 // of names and of the time, and as many domains
	maxRoutes          = 64
)

// A lease is an address with all that came with it.
type lease struct {
	settings
	server            netip.Addr
	renewAt, rebindAt time.Time
}

// parseLease reads the answer to a request that was sent at that time. It leaves out the options that make no sense.
func parseLease(ack *dhcpv4.DHCPv4, sent time.Time) (lease, error) {
	address := addrOf(ack.YourIPAddr)
	if !isHost(address) {
		return lease{}, fmt.Errorf("the server gave %s, which no host can have", ack.YourIPAddr)
	}
	mask := ack.SubnetMask()
	if mask == nil {
		mask = ack.YourIPAddr.DefaultMask()
	}
	bits, _ := mask.Size()
	if bits == 0 {
		return lease{}, fmt.Errorf("the server gave the netmask %s", net.IP(mask))
	}
	l := lease{server: addrOf(ack.ServerIdentifier())}
	if !l.server.IsValid() {
		return lease{}, errors.New("the server did not give its own address")
	}
	l.address = netip.PrefixFrom(address, bits)
	if !netconfig.IsHostOf(l.address, address) {
		return lease{}, fmt.Errorf("the server gave %s, which no host can have", l.address)
	}
	l.routes, l.search = routesOf(ack), domainsOf(ack)
	l.dns, l.ntp = hostsOf(ack.DNS()), hostsOf(ack.NTPServers())

	length := min(max(ack.IPAddressLeaseTime(unstatedLease), minLease), maxLease)
	rebind := within(ack.IPAddressRebindingTime(0), length, length/8*7)
	renew := within(ack.IPAddressRenewalTime(0), rebind, min(length/2, rebind))
	l.renewAt, l.rebindAt, l.expires = sent.Add(renew), sent.Add(rebind), sent.Add(length)
	return l, nil
}

// within returns the server's time if it lies before limit, and otherwise RFC 2131's usual one.
func within(stated, limit, usual time.Duration) time.Duration {
	if stated <= 0 || stated >= limit {
		return usual
	}
	return stated
}

// routesOf prefers the classless routes to the router, as RFC 3442 says.
func routesOf(ack *dhcpv4.DHCPv4) (routes []route) {
	for _, r := range ack.ClasslessStaticRoute() {
		bits, _ := r.Dest.Mask.Size()
		next := route{to: netip.PrefixFrom(addrOf(r.Dest.IP), bits).Masked()}
		if gateway := addrOf(r.Router); isHost(gateway) {
			next.gateway = gateway
		} else if !gateway.IsUnspecified() { // which stands for a neighbour
			continue
		}
		routes = append(routes, next)
	}
	if routers := hostsOf(ack.Router()); len(routes) == 0 && len(routers) > 0 {
		return []route{{everywhere, routers[0]}}
	}
	return routes[:min(len(routes), maxRoutes)]
}

// isDomain keeps a server from writing lines of its own into resolv.conf.
var isDomain = regexp.MustCompile(`^\w[\w.-]*$`).MatchString

func domainsOf(ack *dhcpv4.DHCPv4) []string {
	const maxName = 253
	domains := []string{ack.DomainName()}
	if list := ack.DomainSearch(); list != nil {
		domains = slices.Clone(list.Labels)
	}
	domains = slices.DeleteFunc(domains, func(name string) bool { return len(name) > maxName || !isDomain(name) })
	return domains[:min(len(domains), maxServers)]
}

func hostsOf(ips []net.IP) (hosts []netip.Addr) {
	for _, ip := range ips {
		if a := addrOf(ip); isHost(a) && len(hosts) < maxServers {
			hosts = append(hosts, a)
		}
	}
	return hosts
}

func isHost(a netip.Addr) bool { return a.IsGlobalUnicast() || a.IsLinkLocalUnicast() }

// addrOf returns the zero value for what is no address.
func addrOf(ip net.IP) netip.Addr {
	a, _ := netip.AddrFromSlice(ip)
	return a.Unmap()
}
