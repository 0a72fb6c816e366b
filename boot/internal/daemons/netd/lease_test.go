package netd

import (
	"fmt"
	"maps"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/insomniacslk/dhcp/dhcpv4"
	"pgregory.net/rapid"
)

// answer gives 10.0.0.5/24 for 800 seconds, unless the changes say otherwise.
func answer(kind dhcpv4.MessageType, changes ...dhcpv4.Modifier) *dhcpv4.DHCPv4 {
	m := &dhcpv4.DHCPv4{YourIPAddr: net.IP{10, 0, 0, 5}, ClientIPAddr: net.IPv4zero, Options: dhcpv4.OptionsFromList(
		dhcpv4.OptMessageType(kind), dhcpv4.OptServerIdentifier(net.IP{10, 0, 0, 1}), dhcpv4.OptRouter(net.IP{10, 0, 0, 1}),
		dhcpv4.OptSubnetMask(net.CIDRMask(24, 32)), dhcpv4.OptIPAddressLeaseTime(800*time.Second))}
	for _, change := range changes {
		change(m)
	}
	return m
}

func TestParseLease(t *testing.T) {
	raw := func(code dhcpv4.OptionCode, value string) dhcpv4.Modifier {
		return dhcpv4.WithGeneric(code, []byte(value))
	}
	for _, c := range []struct {
		change dhcpv4.Modifier
		want   string
	}{
		{dhcpv4.WithLeaseTime(800), "10.0.0.5/24 0.0.0.0/0>10.0.0.1 dns[] search[] 6m40s 11m40s 13m20s"},
		{dhcpv4.WithLeaseTime(0), " 2s 3.5s 4s"},
		{dhcpv4.WithLeaseTime(0xffffffff), " 8760h0m0s"},
		{dhcpv4.WithoutOption(dhcpv4.OptionIPAddressLeaseTime), " 1h0m0s"},
		{raw(dhcpv4.OptionRenewTimeValue, "\x00\x00\x00\x09"), " 9s 11m40s 13m20s"},
		{raw(dhcpv4.OptionRenewTimeValue, "\x00\x01\x00\x00"), " 6m40s 11m40s 13m20s"},
		{raw(dhcpv4.OptionRebindingTimeValue, "\x00\x00\x00\x09"), " 9s 9s 13m20s"},
		{dhcpv4.WithoutOption(dhcpv4.OptionSubnetMask), "10.0.0.5/8 "},
		{dhcpv4.WithRouter(net.IPv4zero), "/24 dns"},
		{raw(dhcpv4.OptionClasslessStaticRoute, "\x10\xc0\xa8\x0a\x00\x00\x02\x00\x0a\x00\x00\x03"), "/24 192.168.0.0/16>10.0.0.2 0.0.0.0/0>10.0.0.3 dns"},
		{dhcpv4.WithDNS(net.IPv4zero, net.IP{127, 0, 0, 1}, net.IP{10, 0, 0, 2}), "dns[10.0.0.2]"},
		{raw(dhcpv4.OptionDomainName, "lan.test"), "search[lan.test]"},
		{raw(dhcpv4.OptionDomainName, "lan\nnameserver 10.6.6.6"), "search[]"},
		{dhcpv4.WithDomainSearchList("a.test", "b c", "d.test"), "search[a.test d.test]"},
		{dhcpv4.WithYourIP(net.IP{127, 0, 0, 1}), "which no host can have"},
		{dhcpv4.WithYourIP(net.IP{10, 0, 0, 255}), "10.0.0.255/24, which no host can have"},
		{raw(dhcpv4.OptionClasslessStaticRoute, "\x00\x7f\x00\x00\x01"), "/24 0.0.0.0/0>10.0.0.1 dns"},
		{dhcpv4.WithYourIP(net.IPv4zero), "which no host can have"},
		{dhcpv4.WithNetmask(net.IPMask{255, 0, 255, 0}), "the netmask 255.0.255.0"},
		{dhcpv4.WithoutOption(dhcpv4.OptionServerIdentifier), "its own address"},
	} {
		sent := time.Now()
		l, err := parseLease(answer(dhcpv4.MessageTypeAck, c.change), sent)
		got := l.address.String()
		for _, r := range l.routes {
			got += fmt.Sprintf(" %s>%s", r.to, r.gateway)
		}
		got += fmt.Sprintf(" dns%v search%v %v %v %v", l.dns, l.search, l.renewAt.Sub(sent), l.rebindAt.Sub(sent), l.expires.Sub(sent))
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q in it", got, c.want)
		}
	}
}

func TestAnyOptionsGiveASoundLeaseOrNone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ack := answer(dhcpv4.MessageTypeAck)
		codes := rapid.SampledFrom([]uint8{1, 3, 6, 15, 42, 51, 54, 58, 59, 119, 121})
		maps.Copy(ack.Options, rapid.MapOf(codes, rapid.SliceOfN(rapid.Byte(), 0, 12)).Draw(t, "options"))
		sent := time.Now()
		l, err := parseLease(ack, sent)
		if err == nil && (!l.renewAt.After(sent) || l.rebindAt.Before(l.renewAt) || !l.expires.After(l.rebindAt) || !l.address.IsValid()) {
			t.Fatalf("got %+v", l)
		}
	})
}
