package network

import (
	"encoding/binary"
	"fmt"
	"net"
	"time"

	"github.com/insomniacslk/dhcp/dhcpv4"
	"golang.org/x/net/dns/dnsmessage"
)

// answerDHCP gives a long lease that is to be renewed soon, so that a slow guest does not lose it.
func (l *lan) answerDHCP(data []byte, to string) (answer []byte, isBroadcast bool) {
	m, err := dhcpv4.FromBytes(data)
	if err != nil {
		return nil, false
	}
	l.heard = append(l.heard, fmt.Sprintf("%s from %s at %s to %s", m.MessageType(), m.HostName(), m.ClientIPAddr, to))
	ip := func(host byte) net.IP { return l.address(host).AsSlice() }
	kind := dhcpv4.MessageTypeNak
	switch {
	case m.MessageType() == dhcpv4.MessageTypeDiscover:
		kind = dhcpv4.MessageTypeOffer
	case ip(l.host).Equal(m.ClientIPAddr), ip(l.host).Equal(m.RequestedIPAddress()):
		kind = dhcpv4.MessageTypeAck
	}
	reply, err := dhcpv4.NewReplyFromRequest(m, dhcpv4.WithMessageType(kind), dhcpv4.WithOption(dhcpv4.OptServerIdentifier(ip(1))),
		dhcpv4.WithYourIP(ip(l.host)), dhcpv4.WithNetmask(net.CIDRMask(24, 32)), dhcpv4.WithRouter(ip(1)), dhcpv4.WithDNS(ip(1), ip(2), ip(3)),
		dhcpv4.WithLeaseTime(3600), dhcpv4.WithOption(dhcpv4.OptRenewTimeValue(2*time.Second)))
	if err != nil {
		return nil, false
	}
	if l.offersTime && m.IsOptionRequested(dhcpv4.OptionNTPServers) {
		reply.UpdateOption(dhcpv4.OptNTPServers(ip(1)))
	}
	return reply.ToBytes(), kind == dhcpv4.MessageTypeNak || m.ClientIPAddr.IsUnspecified()
}

// answerDNS knows one name, that of the router: lanN.test.
func (l *lan) answerDNS(data []byte) []byte {
	var m dnsmessage.Message
	if m.Unpack(data) != nil || len(m.Questions) != 1 {
		return nil
	}
	m.Response, m.RecursionAvailable, m.Additionals = true, true, nil
	if q := m.Questions[0]; q.Name.String() != l.id()+".test." {
		m.RCode = dnsmessage.RCodeNameError
	} else if q.Type == dnsmessage.TypeA {
		m.Answers = []dnsmessage.Resource{{
			Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class},
			Body:   &dnsmessage.AResource{A: l.address(1).As4()},
		}}
	}
	answer, _ := m.Pack() // without an answer the test fails
	return answer
}

func (l *lan) answerNTP(question []byte) []byte {
	const size, secondsTo1970 = 48, 2208988800
	const reference, origin, received, sent = 16, 24, 32, 40
	if len(question) < size {
		return nil
	}
	answer := make([]byte, size)
	answer[0], answer[1] = 4<<3|4, 2 // a server of version 4, at stratum 2
	copy(answer[origin:], question[sent:size])
	for _, field := range []int{reference, received, sent} {
		binary.BigEndian.PutUint32(answer[field:], uint32(l.clock.Unix()+secondsTo1970))
	}
	return answer
}
