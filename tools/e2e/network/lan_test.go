package network

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/header"
)

const (
	routerMAC    tcpip.LinkAddress = "\x02\x00\x00\x00\x00\x01"
	broadcastMAC tcpip.LinkAddress = header.EthernetBroadcastAddress
)

// A lan is an Ethernet whose frames pass over loopback. It is 10.N.0.0/24, and its one other host is the router at 10.N.0.1.
type lan struct {
	number byte
	conn   *net.UDPConn
	guest  *net.UDPAddr // QEMU's end

	clock      time.Time // what its NTP server says
	offersTime bool      // whether DHCP names that server

	mu    sync.Mutex
	host  byte     // the last byte of the one address that DHCP allows
	heard []string // what the servers have been asked
}

func listenUDP(t *testing.T) *net.UDPConn {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

// start serves until the test ends, and returns QEMU's arguments for a card on the network.
func (l *lan) start(t *testing.T) []string {
	spare := listenUDP(t)
	l.conn, l.guest = listenUDP(t), spare.LocalAddr().(*net.UDPAddr)
	spare.Close()
	go func() {
		frame := make([]byte, 2048)
		for {
			n, err := l.conn.Read(frame)
			if errors.Is(err, net.ErrClosed) {
				return
			} else if n > header.EthernetMinimumSize {
				l.receive(frame[:n])
			}
		}
	}()
	return []string{
		"-netdev", fmt.Sprintf("socket,id=%s,udp=%s,localaddr=%s", l.id(), l.conn.LocalAddr(), l.guest),
		"-device", fmt.Sprintf("virtio-net-pci,netdev=%s,romfile=,mac=02:00:00:00:%02x:02", l.id(), l.number),
	}
}

func (l *lan) id() string { return fmt.Sprint("lan", l.number) }

func (l *lan) address(host byte) netip.Addr { return netip.AddrFrom4([4]byte{10, l.number, 0, host}) }

// await returns once the servers have been asked that.
func (l *lan) await(t *testing.T, question string) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		l.mu.Lock()
		heard := slices.Clone(l.heard)
		l.mu.Unlock()
		if slices.Contains(heard, question) {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%s never heard %q, but %q", l.id(), question, heard)
		}
	}
}

func (l *lan) receive(frame header.Ethernet) {
	l.mu.Lock()
	defer l.mu.Unlock()
	payload := frame[header.EthernetMinimumSize:]
	switch frame.Type() {
	case header.ARPProtocolNumber:
		l.answerARP(header.ARP(payload))
	case header.IPv4ProtocolNumber:
		if packet := header.IPv4(payload); packet.TransportProtocol() == header.UDPProtocolNumber {
			l.answerUDP(frame.SourceAddress(), packet)
		}
	case header.IPv6ProtocolNumber:
		packet := header.IPv6(payload)
		if packet.TransportProtocol() == header.ICMPv6ProtocolNumber && header.ICMPv6(packet.Payload()).Type() == header.ICMPv6RouterSolicit {
			l.advertise()
		}
	}
}

func (l *lan) send(to tcpip.LinkAddress, protocol tcpip.NetworkProtocolNumber, payload []byte) {
	frame := make(header.Ethernet, header.EthernetMinimumSize)
	frame.Encode(&header.EthernetFields{SrcAddr: routerMAC, DstAddr: to, Type: protocol})
	_, _ = l.conn.WriteToUDP(append(frame, payload...), l.guest) // the machine may have stopped
}

func (l *lan) answerARP(question header.ARP) {
	router := l.address(1).AsSlice()
	if question.Op() != header.ARPRequest || !slices.Equal(question.ProtocolAddressTarget(), router) {
		return
	}
	reply := make(header.ARP, header.ARPSize)
	reply.SetIPv4OverEthernet()
	reply.SetOp(header.ARPReply)
	copy(reply.HardwareAddressSender(), routerMAC)
	copy(reply.ProtocolAddressSender(), router)
	copy(reply.HardwareAddressTarget(), question.HardwareAddressSender())
	copy(reply.ProtocolAddressTarget(), question.ProtocolAddressSender())
	l.send(tcpip.LinkAddress(question.HardwareAddressSender()), header.ARPProtocolNumber, reply)
}

func (l *lan) answerUDP(mac tcpip.LinkAddress, packet header.IPv4) {
	question, client := header.UDP(packet.Payload()), packet.SourceAddress()
	router := tcpip.AddrFrom4(l.address(1).As4())
	var answer []byte
	switch port := question.DestinationPort(); {
	case port == 67:
		var isBroadcast bool
		if answer, isBroadcast = l.answerDHCP(question.Payload(), packet.DestinationAddress().String()); isBroadcast {
			mac, client = broadcastMAC, header.IPv4Broadcast
		}
	case packet.DestinationAddress() != router:
	case port == 53:
		answer = l.answerDNS(question.Payload())
	case port == 123:
		answer = l.answerNTP(question.Payload())
	}
	if answer == nil {
		return
	}
	ip, udp := make(header.IPv4, header.IPv4MinimumSize), make(header.UDP, header.UDPMinimumSize)
	udp.Encode(&header.UDPFields{SrcPort: question.DestinationPort(), DstPort: question.SourcePort(), Length: uint16(len(udp) + len(answer))})
	ip.Encode(&header.IPv4Fields{
		TotalLength: uint16(len(ip)) + udp.Length(), TTL: 64, Protocol: uint8(header.UDPProtocolNumber), SrcAddr: router, DstAddr: client,
	})
	ip.SetChecksum(^ip.CalculateChecksum())
	l.send(mac, header.IPv4ProtocolNumber, slices.Concat([]byte(ip), udp, answer))
}

// advertise offers the prefix fd00:N::/64.
func (l *lan) advertise() {
	message := header.ICMPv6(slices.Concat(
		[]byte{byte(header.ICMPv6RouterAdvert), 0, 0, 0, 64, 0, 0x10, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		[]byte{3, 4, 64, 0xc0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0}, // a prefix that is on the link, for hosts to take addresses from
		netip.AddrFrom16([16]byte{0xfd, 0, 0, l.number}).AsSlice()))
	from, to := header.LinkLocalAddr(routerMAC), header.IPv6AllNodesMulticastAddress
	message.SetChecksum(header.ICMPv6Checksum(header.ICMPv6ChecksumParams{Header: message, Src: from, Dst: to}))
	ip := make(header.IPv6, header.IPv6MinimumSize)
	ip.Encode(&header.IPv6Fields{
		PayloadLength: uint16(len(message)), TransportProtocol: header.ICMPv6ProtocolNumber, HopLimit: header.NDPHopLimit, SrcAddr: from, DstAddr: to,
	})
	l.send(header.EthernetAddressFromMulticastIPv6Address(to), header.IPv6ProtocolNumber, append(ip, message...))
}
