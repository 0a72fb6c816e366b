package guestnet

import (
	"net/netip"

	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/zygoboot/zygoboot/internal/control"
)

// A Reach says how far a guest's packets go.
type Reach int

// The reaches.
const (
	Closed Reach = iota // nothing leaves
	NAT                 // other hosts and the host's name server, but nothing else of the host's loopback
)

// A destination is who gets a frame of the guest's.
type destination int

const (
	nowhere destination = iota
	toGateway
	toSlirp
)

const (
	dnsPort  = 53
	dhcpPort = 67
)

var (
	gatewayAddress = netip.AddrFrom4(control.GatewayAddress)
	nameServer     = netip.AddrFrom4(control.NameServerAddress)
	broadcast      = netip.AddrFrom4([4]byte{255, 255, 255, 255})

	// slirp takes any address of its own network for the host's 127.0.0.1, and Linux does the same with 0.0.0.0.
	ownNetwork  = netip.PrefixFrom(gatewayAddress, 24)
	zeroNetwork = netip.PrefixFrom(netip.IPv4Unspecified(), 8)
)

// route decides on a frame of the guest's, whose root may have written every byte of it.
func (r Reach) route(frame []byte) destination {
	if header.Ethernet(frame).Type() == header.ARPProtocolNumber {
		return toSlirp
	}
	packet, ok := ipv4Of(frame)
	if !ok {
		return nowhere
	}
	to, port := netip.AddrFrom4(packet.DestinationAddress().As4()), destinationPort(packet)
	isDHCP := packet.TransportProtocol() == header.UDPProtocolNumber && port == dhcpPort
	switch {
	case isDHCP && (to == gatewayAddress || to == broadcast):
		return toSlirp // which answers by itself
	case to == gatewayAddress:
		return toGateway
	case r == Closed:
		return nowhere
	case to == nameServer && port == dnsPort:
		return toSlirp
	case to.IsGlobalUnicast() && !ownNetwork.Contains(to) && !zeroNetwork.Contains(to):
		return toSlirp
	}
	return nowhere
}

func ipv4Of(frame []byte) (header.IPv4, bool) {
	if len(frame) < header.EthernetMinimumSize || header.Ethernet(frame).Type() != header.IPv4ProtocolNumber {
		return nil, false
	}
	packet := header.IPv4(frame[header.EthernetMinimumSize:])
	return packet, packet.IsValid(len(packet))
}

// destinationPort returns 0 for a packet that has none, and for a fragment, whose port a later one could overwrite.
func destinationPort(packet header.IPv4) uint16 {
	switch payload, protocol := packet.Payload(), packet.TransportProtocol(); {
	case packet.More() || packet.FragmentOffset() != 0:
		return 0
	case protocol == header.UDPProtocolNumber && len(payload) >= header.UDPMinimumSize:
		return header.UDP(payload).DestinationPort()
	case protocol == header.TCPProtocolNumber && len(payload) >= header.TCPMinimumSize:
		return header.TCP(payload).DestinationPort()
	}
	return 0
}
