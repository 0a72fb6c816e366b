package netd

import (
	"net/netip"
	"time"

	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

// settings are what an interface has of IPv4. The zero value is nothing.
type settings struct {
	address  netip.Prefix
	expires  time.Time // zero for a static address
	routes   []route
	dns, ntp []netip.Addr
	search   []string // domains
}

// A route with no gateway leads to neighbours.
type route struct {
	to      netip.Prefix
	gateway netip.Addr
}

var everywhere = netip.PrefixFrom(netip.IPv4Unspecified(), 0)

// gateway returns that of the default route, if there is one.
func (s settings) gateway() netip.Addr {
	for _, r := range s.routes {
		if r.to == everywhere {
			return r.gateway
		}
	}
	return netip.Addr{}
}

// staticSettings keep the address without a cable, so that a daemon can bind to it.
// The route goes, so that another interface's takes over.
func staticSettings(block netconfig.Interface, isPlugged bool) settings {
	s := settings{address: block.Address}
	if isPlugged && block.Gateway.IsValid() {
		s.routes = []route{{everywhere, block.Gateway}}
	}
	return s
}
