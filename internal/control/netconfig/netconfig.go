// Package netconfig is what a target's network block tells netd.
//
//	data, err := json.Marshal(netconfig.Config{NTP: []string{"ntp.example.com"}})
//
// The build writes the file for the netd of the same image, so it has no version.
package netconfig

import "net/netip"

const (
	// Path is where an image has its [Config], as JSON.
	Path = "/system/etc/netd.json"
	// ResolvConf is the file that netd writes, and that /etc/resolv.conf links to.
	ResolvConf = "/dev/netd/resolv.conf"
)

// A Config has the servers that come before DHCP's, and the interfaces that the block names.
type Config struct {
	DNS        []netip.Addr
	NTP        []string
	Interfaces []Interface // the most preferred first
}

// An Interface uses DHCP unless it has an address.
type Interface struct {
	Name    string
	Address netip.Prefix `json:",omitzero"`
	Gateway netip.Addr   `json:",omitzero"`
}

// IsHostOf reports whether a host of the network can have the address. That
// leaves out the network's own address and its broadcast address, where it is large enough to have them.
func IsHostOf(network netip.Prefix, a netip.Addr) bool {
	isEdge := network.Bits() < 31 && (!network.Contains(a.Prev()) || !network.Contains(a.Next()))
	return network.Contains(a) && !isEdge && (a.IsGlobalUnicast() || a.IsLinkLocalUnicast())
}
