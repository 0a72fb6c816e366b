// Package guestnet is the host's end of a guest's network card.
//
//	n, err := guestnet.New(card, slirp, guestnet.Closed)
//	defer n.Close()
//	conn, err := n.Dial(ctx, 5555)
//
// QEMU's user network, slirp, can neither keep other users from a port that it
// forwards nor keep the guest from the host's loopback. So every frame passes
// through this process. The gateway's address belongs to a TCP stack of our own,
// which connects to the guest with no port of the host's. slirp gets only ARP,
// DHCP and, if there is to be a way out, what may take it.
package guestnet

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"net"
	"sync/atomic"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/header"
)

// MTU is that of the guest's card. An emulated guest pays for each packet, so they are large.
const MTU = 60_000

// firstMAC is what QEMU gives to a machine's first card.
const firstMAC tcpip.LinkAddress = "\x52\x54\x00\x12\x34\x56"

// gatewayMAC is slirp's answer to ARP for the gateway.
const gatewayMAC tcpip.LinkAddress = "\x52\x55\x0a\x00\x02\x02"

// A Network joins a guest's card to the gateway and to slirp.
type Network struct {
	card, slirp net.Conn
	reach       Reach
	gateway     *gateway
	flows       flows
	guestMAC    atomic.Pointer[tcpip.LinkAddress]
	stop        context.CancelFunc
}

// New takes over two connections that each lead to a socket netdev of QEMU's.
func New(card, slirp net.Conn, reach Reach) (*Network, error) {
	g, err := newGateway()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	n := &Network{card: card, slirp: slirp, reach: reach, gateway: g, stop: stop}
	n.guestMAC.Store(new(firstMAC))
	go readFrames(card, n.fromGuest)
	go readFrames(slirp, n.fromSlirp)
	go g.emit(ctx, n.fromGateway)
	return n, nil
}

// Close ends every connection.
func (n *Network) Close() {
	n.stop()
	_ = n.card.Close()
	_ = n.slirp.Close()
	n.gateway.close()
}

func (n *Network) fromGuest(frame []byte) {
	if len(frame) < header.EthernetMinimumSize {
		return
	}
	n.guestMAC.Store(new(header.Ethernet(frame).SourceAddress()))
	switch n.reach.route(frame) {
	case toGateway:
		n.gateway.receive(frame[header.EthernetMinimumSize:])
	case toSlirp:
		n.flows.note(frame, outward)
		writeFrame(n.slirp, frame)
	case nowhere:
	}
}

func (n *Network) fromSlirp(frame []byte) {
	n.flows.note(frame, inward)
	writeFrame(n.card, frame)
}

func (n *Network) fromGateway(packet [][]byte) {
	ethernet := make(header.Ethernet, header.EthernetMinimumSize)
	ethernet.Encode(&header.EthernetFields{SrcAddr: gatewayMAC, DstAddr: *n.guestMAC.Load(), Type: header.IPv4ProtocolNumber})
	writeFrame(n.card, append([][]byte{ethernet}, packet...)...)
}

// maxFrame is the size of QEMU's own buffer.
const maxFrame = 68 << 10

// readFrames reads until QEMU ends. Each frame follows its length, and is good only until handle returns.
func readFrames(conn io.Reader, handle func(frame []byte)) {
	r, buf := bufio.NewReaderSize(conn, maxFrame), make([]byte, maxFrame)
	for {
		var size uint32
		if binary.Read(r, binary.BigEndian, &size) != nil || size > maxFrame {
			return
		}
		if _, err := io.ReadFull(r, buf[:size]); err != nil {
			return
		}
		handle(buf[:size])
	}
}

// writeFrame writes the parts in one call, so that another goroutine's cannot come between them.
func writeFrame(conn net.Conn, parts ...[]byte) {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	buffers := append(net.Buffers{binary.BigEndian.AppendUint32(nil, uint32(size))}, parts...)
	_, _ = buffers.WriteTo(conn) // fails only once QEMU has ended
}
