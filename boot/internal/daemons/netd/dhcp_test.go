package netd

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/insomniacslk/dhcp/dhcpv4"
	"github.com/insomniacslk/dhcp/dhcpv4/nclient4"
)

const silence = dhcpv4.MessageTypeNone

// converse runs a client against a server that gives those answers in turn, and returns what happened at which second.
func converse(t *testing.T, answers ...dhcpv4.MessageType) (story []string) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		start := time.Now()
		note := func(format string, args ...any) {
			if ctx.Err() == nil {
				story = append(story, fmt.Sprint(int(time.Since(start).Seconds()), " ", fmt.Sprintf(format, args...)))
			}
		}
		exchange := func(_ context.Context, to netip.Addr, m *dhcpv4.DHCPv4, match nclient4.Matcher) (*dhcpv4.DHCPv4, error) {
			note("%s from %s to %s for %s", m.MessageType(), m.ClientIPAddr, to, m.RequestedIPAddress())
			if m.HostName() != "gate" || !m.IsOptionRequested(dhcpv4.OptionNTPServers) {
				t.Errorf("the client sent %s", m.Summary())
			}
			if len(answers) == 0 {
				stop()
				return nil, nclient4.ErrNoResponse
			}
			reply := answer(answers[0])
			if answers = answers[1:]; !match(reply) {
				return nil, nclient4.ErrNoResponse
			}
			return reply, nil
		}
		dhcpClient{
			hardware: net.HardwareAddr{2, 0, 0, 0, 0, 1},
			hostname: func() string { return "gate" },
			exchange: exchange,
			report:   func(s settings) { note("has %s", s.address) },
		}.run(ctx, netip.Addr{})
	})
	return story
}

func TestDHCP(t *testing.T) {
	const (
		offer, ack, nak = dhcpv4.MessageTypeOffer, dhcpv4.MessageTypeAck, dhcpv4.MessageTypeNak

		discover = " DISCOVER from 0.0.0.0 to 255.255.255.255 for "
		renew    = " REQUEST from 10.0.0.5 to 10.0.0.1 for <nil>"
		rebind   = " REQUEST from 10.0.0.5 to 255.255.255.255 for <nil>"
		has      = " has 10.0.0.5/24"
		lost     = " has invalid Prefix"
	)
	bound := []string{"0" + discover + "<nil>", "0 REQUEST from 0.0.0.0 to 255.255.255.255 for 10.0.0.5", "0" + has}
	at := func(what string, seconds ...int) (lines []string) {
		for _, second := range seconds {
			lines = append(lines, fmt.Sprint(second, what))
		}
		return lines
	}
	unanswered := at(renew, 400, 550, 625, 662, 681, 690, 695, 697, 699)
	for name, c := range map[string]struct {
		answers []dhcpv4.MessageType
		want    []string
	}{
		"renewed":  {[]dhcpv4.MessageType{ack}, []string{"400" + renew, "400" + has, "800" + renew}},
		"refused":  {[]dhcpv4.MessageType{nak}, []string{"400" + renew, "400" + lost, "400" + discover + "<nil>"}},
		"repeated": {[]dhcpv4.MessageType{silence, ack}, []string{"400" + renew, "550" + renew, "550" + has, "950" + renew}},
		"rebound": {
			append(slices.Repeat([]dhcpv4.MessageType{silence}, 9), ack),
			slices.Concat(unanswered, []string{"700" + rebind, "700" + has, "1100" + renew}),
		},
		"expired": {
			slices.Repeat([]dhcpv4.MessageType{silence}, 16),
			slices.Concat(unanswered, at(rebind, 700, 750, 775, 787, 793, 796, 798), []string{"800" + lost, "800" + discover + "10.0.0.5"}),
		},
	} {
		got := converse(t, append([]dhcpv4.MessageType{offer, ack}, c.answers...)...)
		if diff := cmp.Diff(slices.Concat(bound, c.want), got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestDHCPKeepsLookingForAServer(t *testing.T) {
	story := converse(t, append(slices.Repeat([]dhcpv4.MessageType{silence}, 100), dhcpv4.MessageTypeOffer, dhcpv4.MessageTypeAck)...)
	var second int
	if _, err := fmt.Sscanf(story[102], "%d has 10.0.0.5/24", &second); err != nil || second < 96*8 || second > 100*16 {
		t.Errorf("after 100 tries: %q, %v", story[102], err)
	}
}
