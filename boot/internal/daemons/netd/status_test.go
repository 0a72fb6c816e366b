package netd

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/control/netconfig"
)

func addresses(texts ...string) (all []netip.Addr) {
	for _, text := range texts {
		all = append(all, netip.MustParseAddr(text))
	}
	return all
}

func TestStatus(t *testing.T) {
	config := netconfig.Config{DNS: addresses("10.9.9.9"), NTP: []string{"time.test"}}
	static := staticSettings(netconfig.Interface{Address: netip.MustParsePrefix("10.3.0.7/24"), Gateway: netip.MustParseAddr("10.3.0.1")}, false)
	ports := []portState{
		{name: "eth0", isPlugged: true, settings: settings{
			address: netip.MustParsePrefix("10.1.0.5/24"), routes: []route{{everywhere, netip.MustParseAddr("10.1.0.1")}},
			dns: addresses("10.1.0.1", "10.1.0.2", "10.9.9.9", "10.1.0.3"), search: []string{"a.test"},
		}},
		{name: "usb0", isPlugged: true, settings: settings{
			address: netip.MustParsePrefix("10.2.0.5/24"), dns: addresses("10.2.0.1"), ntp: addresses("10.2.0.1"), search: []string{"b.test", "a.test"},
		}},
		{name: "eth1", settings: static},
		{name: "eth2", isPlugged: true, address6: netip.MustParseAddr("fd00::5")},
	}
	up, down := statusOf(config, ports), statusOf(config, ports[2:3])
	want := status{
		properties: map[string]string{
			"net.state": "up", "net.state6": "up", "net.addresses": "10.1.0.5 10.2.0.5",
			"net.eth0.state": "up", "net.eth0.address": "10.1.0.5/24", "net.eth0.gateway": "10.1.0.1",
			"net.usb0.state": "up", "net.usb0.address": "10.2.0.5/24",
			"net.eth1.state": "unplugged", "net.eth1.address": "10.3.0.7/24",
			"net.eth2.state": "waiting", "net.eth2.address6": "fd00::5",
			"net.dns1": "10.9.9.9", "net.dns2": "10.1.0.1", "net.dns3": "10.2.0.1", "net.dns4": "10.1.0.2",
		},
		resolvConf: "# netd writes this file.\nnameserver 10.9.9.9\nnameserver 10.1.0.1\nnameserver 10.2.0.1\n" +
			"nameserver 10.1.0.2\nnameserver 10.1.0.3\nsearch a.test b.test\n",
		timeServers: []string{"time.test", "10.2.0.1"},
	}
	if diff := cmp.Diff(want, up, cmp.AllowUnexported(status{})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if down.properties["net.state"] != "down" || down.timeServers != nil {
		t.Errorf("with no cable: %+v", down)
	}
	changed := down.changedSince(up)
	last := []string{"net.eth0.state", "net.eth2.state", "net.usb0.state", "net.state", "net.state6"}
	if len(changed) != 13 || !slices.Equal(changed[8:], last) {
		t.Errorf("set in this order: %q", changed)
	}
}
