package netd

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

const (
	// dnsProperties is how many of net.dns1 and its like Android has.
	dnsProperties = 4
	// maxAddresses is how many addresses are sure to fit in one property.
	maxAddresses = 5
)

// A status is what others learn of the network.
type status struct {
	properties  map[string]string
	resolvConf  string
	timeServers []string // none while there is no network
}

// statusOf takes the ports with the most preferred first.
func statusOf(config netconfig.Config, ports []portState) status {
	s := status{properties: map[string]string{"net.state": "down", "net.state6": "down"}}
	var dns, ntp [][]netip.Addr
	var addresses, search []string
	isOnline := false
	for _, p := range ports {
		prefix := "net." + p.name + "."
		s.properties[prefix+"state"] = p.state()
		if p.settings.address.IsValid() {
			s.properties[prefix+"address"] = p.settings.address.String()
		}
		if gateway := p.settings.gateway(); gateway.IsValid() {
			s.properties[prefix+"gateway"] = gateway.String()
		}
		if p.isPlugged && p.address6.IsValid() {
			s.properties[prefix+"address6"] = p.address6.String()
			s.properties["net.state6"], isOnline = "up", true
		}
		if p.state() == "up" {
			s.properties["net.state"], isOnline = "up", true
			addresses = append(addresses, p.settings.address.Addr().String())
		}
		dns, ntp = append(dns, p.settings.dns), append(ntp, p.settings.ntp)
		search = append(search, p.settings.search...)
	}
	s.properties["net.addresses"] = strings.Join(addresses[:min(len(addresses), maxAddresses)], " ")

	nameServers := unique(slices.Concat(config.DNS, inTurns(dns)))
	for i, server := range nameServers[:min(len(nameServers), dnsProperties)] {
		s.properties[fmt.Sprint("net.dns", i+1)] = server.String()
	}
	s.resolvConf = resolvConf(nameServers, unique(search))
	if isOnline {
		s.timeServers = slices.Clone(config.NTP)
		for _, server := range unique(inTurns(ntp)) {
			s.timeServers = append(s.timeServers, server.String())
		}
	}
	return s
}

func (p portState) state() string {
	switch {
	case !p.isPlugged:
		return "unplugged"
	case !p.settings.address.IsValid():
		return "waiting"
	}
	return "up"
}

func resolvConf(servers []netip.Addr, search []string) string {
	var text strings.Builder
	text.WriteString("# netd writes this file.\n")
	for _, server := range servers {
		fmt.Fprintln(&text, "nameserver", server)
	}
	if len(search) > 0 {
		fmt.Fprintln(&text, "search", strings.Join(search, " "))
	}
	return text.String()
}

// inTurns returns the first of each list, then the second of each, and so on. Resolvers
// use only three name servers, and one interface's must not push out another's.
func inTurns(lists [][]netip.Addr) (all []netip.Addr) {
	for turn := range maxServers {
		for _, list := range lists {
			if turn < len(list) {
				all = append(all, list[turn])
			}
		}
	}
	return all
}

// unique keeps the first of each value.
func unique[T comparable](values []T) (kept []T) {
	for _, v := range values {
		if !slices.Contains(kept, v) {
			kept = append(kept, v)
		}
	}
	return kept
}

// changedSince names the properties to set or clear. The states come last, so that
// a script that waits for one finds the rest in place.
func (s status) changedSince(old status) []string {
	names := unique(slices.AppendSeq(slices.Collect(maps.Keys(s.properties)), maps.Keys(old.properties)))
	names = slices.DeleteFunc(names, func(name string) bool { return s.properties[name] == old.properties[name] })
	rank := func(name string) int {
		switch {
		case name == "net.state" || name == "net.state6":
			return 2
		case strings.HasSuffix(name, ".state"):
			return 1
		}
		return 0
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b)) })
	return names
}
