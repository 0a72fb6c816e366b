package images

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

//go:embed network.rc
var networkScript []byte

// Network starts netd, which configures the wired interfaces and sets the clock. docs/network.md describes it.
type Network struct {
	Hostname   string      `hcl:"hostname,optional"`
	DNS        []string    `hcl:"dns,optional"` // addresses, asked before DHCP's
	NTP        []string    `hcl:"ntp,optional"` // names or addresses, asked before DHCP's
	Interfaces []Interface `hcl:"interface,block"`
}

// An Interface uses DHCP unless it has an address.
type Interface struct {
	Name    string `hcl:"name,label"`
	Address string `hcl:"address,optional"` // with its prefix: "192.168.1.10/24"
	Gateway string `hcl:"gateway,optional"`
}

const (
	maxNameServers            = 3
	maxServers, maxInterfaces = 8, 64
	maxHostname, maxDomain    = 64, 253

	// undatedBuild stands for the time of a build unless SOURCE_DATE_EPOCH gives it, since
	// the host's clock would make each build differ. It is the start of 2026.
	undatedBuild = "1767225600"
)

var (
	isDomain        = regexp.MustCompile(`^(?i)[a-z\d]([a-z\d-]{0,61}[a-z\d])?(\.[a-z\d]([a-z\d-]{0,61}[a-z\d])?)*$`).MatchString
	isInterfaceName = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`).MatchString
)

// network returns the target's block, or the empty one that an adb block implies, or nil.
func (t *Target) network() *Network {
	if t.Network == nil && t.ADB != nil {
		return &Network{}
	}
	return t.Network
}

func (n *Network) validate(t *Target) []error {
	_, errs := n.config(t)
	return errs
}

// config returns the block as netd takes it, and the mistakes in it.
func (n *Network) config(t *Target) (c netconfig.Config, errs []error) {
	fail := func(attribute, format string, args ...any) {
		errs = append(errs, t.Errorf("network."+attribute, format, args...))
	}
	if n.Hostname != "" && (len(n.Hostname) > maxHostname || !isDomain(n.Hostname)) {
		fail("hostname", "%q cannot name a host: use up to %d letters, digits, '-' and '.'", n.Hostname, maxHostname)
	}
	if len(n.DNS) > maxNameServers {
		fail("dns", "resolvers ask only the first %d name servers, and here are %d", maxNameServers, len(n.DNS))
	}
	if len(n.NTP) > maxServers || len(n.Interfaces) > maxInterfaces {
		return c, append(errs, t.Errorf("network", "a network has at most %d time servers and %d interfaces", maxServers, maxInterfaces))
	}
	for _, server := range n.DNS {
		address, err := netip.ParseAddr(server)
		if err != nil || address.IsUnspecified() || address.IsMulticast() || address.Zone() != "" && !isInterfaceName(address.Zone()) {
			fail("dns."+server, "%q is not a name server's address, such as 192.168.1.1", server)
		}
		c.DNS = append(c.DNS, address)
	}
	for _, server := range n.NTP {
		if !isServer(server) {
			fail("ntp."+server, "%q is not a time server's name or address, such as ntp.example.com", server)
		}
	}
	c.NTP = n.NTP
	for _, block := range n.Interfaces {
		parsed, err := block.parse(t)
		if slices.ContainsFunc(c.Interfaces, func(other netconfig.Interface) bool { return other.Name == block.Name }) {
			fail("interface."+block.Name, "interface %s is defined twice", block.Name)
		} else if err != nil {
			errs = append(errs, err)
		}
		c.Interfaces = append(c.Interfaces, parsed)
	}
	return c, errs
}

// isServer accepts a name or an address, with a port or without.
func isServer(server string) bool {
	if host, port, err := net.SplitHostPort(server); err == nil {
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
			return false
		}
		server = host
	}
	_, err := netip.ParseAddr(server)
	return err == nil || len(server) <= maxDomain && isDomain(server)
}

func (i Interface) parse(t *Target) (parsed netconfig.Interface, err error) {
	const maxName = 15 // Linux's
	block := "network.interface." + i.Name
	parsed.Name = i.Name
	switch {
	case len(i.Name) > maxName || !isInterfaceName(i.Name) || i.Name == "lo":
		return parsed, t.Errorf(block, "%q is not the name of a wired interface, such as eth0", i.Name)
	case i.Address == "" && i.Gateway != "":
		return parsed, t.Errorf(block+".gateway", "without an address, the gateway comes from DHCP; give both, or neither")
	case i.Address == "":
		return parsed, nil
	}
	parsed.Address, err = netip.ParsePrefix(i.Address)
	switch address := parsed.Address.Addr(); {
	case err != nil || parsed.Address.Bits() == 0:
		return parsed, t.Errorf(block+".address", "%q is not an address with the length of its prefix, such as 192.168.1.10/24", i.Address)
	case !address.Is4():
		return parsed, t.Errorf(block+".address", "%s is not for IPv4; IPv6 addresses come from the network's router", i.Address)
	case !netconfig.IsHostOf(parsed.Address, address):
		return parsed, t.Errorf(block+".address", "no host of %s can have the address %s", parsed.Address.Masked(), address)
	case i.Gateway == "":
		return parsed, nil
	}
	parsed.Gateway, err = netip.ParseAddr(i.Gateway)
	neighbours := parsed.Address
	if neighbours.IsSingleIP() { // its gateway is outside it, and may be anywhere
		neighbours = netip.PrefixFrom(netip.IPv4Unspecified(), 0)
	}
	if err != nil || !netconfig.IsHostOf(neighbours, parsed.Gateway) || parsed.Gateway == parsed.Address.Addr() {
		return parsed, t.Errorf(block+".gateway", "%q is not the address of another host of %s", i.Gateway, parsed.Address.Masked())
	}
	return parsed, nil
}

func (n *Network) needs(*Target) needs {
	const why = "which a network needs"
	properties := map[string]string{"ro.clock.earliest": undatedBuild}
	if epoch := os.Getenv("SOURCE_DATE_EPOCH"); epoch != "" {
		properties["ro.clock.earliest"] = epoch
	}
	if n.Hostname != "" {
		properties["net.hostname"] = n.Hostname // for init.rc to set, and for netd to tell DHCP
	}
	return needs{
		kernelOptions: []kernelOption{{name: "CONFIG_INET", why: why}, {name: "CONFIG_PACKET", why: why}},
		domains:       []string{"netd"},
		programs:      []string{"netd"},
		properties:    properties,
		files:         n.addFiles,
	}
}

func (n *Network) addFiles(l *layout) error {
	earliest := l.system.Properties["ro.clock.earliest"]
	if _, err := strconv.ParseUint(earliest, 10, 32); err != nil {
		return fmt.Errorf("the time of the build, from SOURCE_DATE_EPOCH or ro.clock.earliest, is %q; want the seconds since 1970", earliest)
	}
	c, errs := n.config(l.target)
	config, err := json.Marshal(c)
	hosts := l.tree["/system/etc/hosts"]
	if n.Hostname != "" {
		hosts.Data = fmt.Appendf(slices.Clone(hosts.Data), "127.0.1.1       %s\n", n.Hostname)
	}
	return errors.Join(errors.Join(errs...), err,
		l.tree.Add(netconfig.Path, initramfs.File{Mode: 0o644, Data: config}),
		l.tree.Add("/system/etc/hosts", hosts),
		l.tree.Add("/system/etc/init/network.rc", initramfs.File{Mode: 0o644, Data: networkScript}),
		l.tree.Add("/system/etc/resolv.conf", initramfs.File{Mode: fs.ModeSymlink | 0o777, Data: []byte(netconfig.ResolvConf)}))
}
