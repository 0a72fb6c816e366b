package guestnet

import (
	"flag"
	"net/netip"
	"testing"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/header"
	"pgregory.net/rapid"
)

const overTCP, overUDP = header.TCPProtocolNumber, header.UDPProtocolNumber

// frameOf returns a frame that is only ever looked at, and never sent.
func frameOf(protocol tcpip.TransportProtocolNumber, from, to string, flags header.TCPFlags, fragment uint8) []byte {
	const size = header.IPv4MinimumSize + header.TCPMinimumSize
	source, destination := netip.MustParseAddrPort(from), netip.MustParseAddrPort(to)
	frame := make([]byte, header.EthernetMinimumSize+size)
	header.Ethernet(frame).Encode(&header.EthernetFields{Type: header.IPv4ProtocolNumber})
	packet := header.IPv4(frame[header.EthernetMinimumSize:])
	packet.Encode(&header.IPv4Fields{
		TotalLength: size, Protocol: uint8(protocol), Flags: fragment,
		SrcAddr: tcpip.AddrFrom4(source.Addr().As4()), DstAddr: tcpip.AddrFrom4(destination.Addr().As4()),
	})
	// UDP has its ports in the same place.
	header.TCP(packet.Payload()).Encode(&header.TCPFields{SrcPort: source.Port(), DstPort: destination.Port(), Flags: flags})
	return frame
}

const guest = "10.0.2.15:4000"

func TestRoute(t *testing.T) {
	for _, c := range []struct {
		protocol    tcpip.TransportProtocolNumber
		to          string
		fragment    uint8
		closed, nat destination
	}{
		{overTCP, "192.0.2.1:80", 0, nowhere, toSlirp},
		{overUDP, "192.168.1.1:123", header.IPv4FlagMoreFragments, nowhere, toSlirp},
		{overUDP, "10.0.2.3:53", 0, nowhere, toSlirp},
		{overTCP, "10.0.2.3:53", 0, nowhere, toSlirp},
		{overTCP, "10.0.2.3:53", header.IPv4FlagMoreFragments, nowhere, nowhere},
		{overTCP, "10.0.2.3:80", 0, nowhere, nowhere},
		{overTCP, "10.0.2.2:80", 0, toGateway, toGateway},
		{overTCP, "10.0.2.2:67", 0, toGateway, toGateway},
		{overUDP, "10.0.2.2:67", 0, toSlirp, toSlirp},
		{overUDP, "255.255.255.255:67", 0, toSlirp, toSlirp},
		{overUDP, "255.255.255.255:68", 0, nowhere, nowhere},
		{overUDP, "10.0.2.255:53", 0, nowhere, nowhere},
		{overTCP, "10.0.2.4:80", 0, nowhere, nowhere},
		{overTCP, "127.0.0.1:80", 0, nowhere, nowhere},
		{overUDP, "127.0.0.53:53", 0, nowhere, nowhere},
		{overTCP, "0.0.0.0:80", 0, nowhere, nowhere},
		{overUDP, "224.0.0.251:5353", 0, nowhere, nowhere},
		{overTCP, "169.254.7.7:80", 0, nowhere, nowhere},
	} {
		frame := frameOf(c.protocol, guest, c.to, 0, c.fragment)
		if closed, nat := Closed.route(frame), NAT.route(frame); closed != c.closed || nat != c.nat {
			t.Errorf("%+v: got %v and %v", c, closed, nat)
		}
	}
}

func TestADamagedFrameDoesNotReachTheLoopback(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	const addressAt = header.EthernetMinimumSize + 16
	rapid.Check(t, func(t *rapid.T) {
		frame := frameOf(overTCP, guest, "127.0.0.1:53", 0, 0)
		for range 3 {
			frame[rapid.IntRange(header.EthernetMinimumSize, addressAt-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
		}
		frame = frame[:rapid.IntRange(header.EthernetMinimumSize, len(frame)).Draw(t, "size")]
		new(flows).note(frame, outward)
		if got := NAT.route(frame); got != nowhere {
			t.Fatalf("%x goes to %v", frame, got)
		}
	})
}

func TestAFlowIsBusyUntilBothEndsHaveClosed(t *testing.T) {
	const remote = "192.0.2.1:80"
	var f flows
	for i, step := range []struct {
		d      direction
		flags  header.TCPFlags
		isBusy bool
	}{
		{outward, header.TCPFlagSyn, false},
		{inward, header.TCPFlagSyn | header.TCPFlagAck, true},
		{outward, header.TCPFlagFin, true},
		{outward, header.TCPFlagFin, true},
		{inward, header.TCPFlagFin, false},
		{inward, header.TCPFlagFin, false},
		{inward, header.TCPFlagSyn | header.TCPFlagAck, true},
		{outward, header.TCPFlagRst, false},
	} {
		from, to := guest, remote
		if step.d == inward {
			from, to = to, from
		}
		f.note(frameOf(overTCP, from, to, step.flags, 0), step.d)
		if got := f.areBusy(time.Now().Add(time.Hour)); got != step.isBusy {
			t.Errorf("after step %d, busy: %v", i, got)
		}
	}
}
