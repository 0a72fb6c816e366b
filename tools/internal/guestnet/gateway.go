package guestnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gvisor.dev/gvisor/pkg/buffer"
	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/adapters/gonet"
	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/link/channel"
	"gvisor.dev/gvisor/pkg/tcpip/network/ipv4"
	"gvisor.dev/gvisor/pkg/tcpip/stack"
	"gvisor.dev/gvisor/pkg/tcpip/transport/tcp"
	"gvisor.dev/gvisor/pkg/tcpip/transport/udp"

	"github.com/zygoboot/zygoboot/internal/control"
)

const (
	nic         = 1
	queueLength = 1024 // packets on their way to the guest

	// A guest that is still booting answers nothing. TCP would try ever more
	// rarely, so Dial starts afresh after dialAttempt, until dialLimit.
	dialAttempt = 2 * time.Second
	dialLimit   = 2 * time.Minute
)

// A gateway is a host on the guest's network that listens on no port.
type gateway struct {
	stack *stack.Stack
	link  *channel.Endpoint
}

func newGateway() (*gateway, error) {
	g := &gateway{
		link: channel.New(queueLength, MTU, ""),
		stack: stack.New(stack.Options{
			NetworkProtocols:   []stack.NetworkProtocolFactory{ipv4.NewProtocol},
			TransportProtocols: []stack.TransportProtocolFactory{tcp.NewProtocol, udp.NewProtocol},
		}),
	}
	g.link.LinkEPCapabilities = stack.CapabilityRXChecksumOffload // no wire can have damaged a packet
	address := tcpip.ProtocolAddress{Protocol: ipv4.ProtocolNumber, AddressWithPrefix: tcpip.AddrFrom4(control.GatewayAddress).WithPrefix()}
	err := cmp.Or(
		g.stack.CreateNIC(nic, g.link),
		g.stack.AddProtocolAddress(nic, address, stack.AddressProperties{}),
	)
	if err != nil {
		g.close()
		return nil, fmt.Errorf("making the guest's network: %s", err)
	}
	g.stack.AddRoute(tcpip.Route{Destination: header.IPv4EmptySubnet, NIC: nic})
	return g, nil
}

func (g *gateway) close() { g.stack.Close() }

func (g *gateway) receive(packet []byte) {
	p := stack.NewPacketBuffer(stack.PacketBufferOptions{Payload: buffer.MakeWithData(packet)})
	defer p.DecRef()
	g.link.InjectInbound(ipv4.ProtocolNumber, p)
}

// emit hands each of the gateway's packets to send, in parts, until ctx ends.
func (g *gateway) emit(ctx context.Context, send func(packet [][]byte)) {
	for p := g.link.ReadContext(ctx); p != nil; p = g.link.ReadContext(ctx) {
		send(p.AsSlices())
		p.DecRef()
	}
}

// Dial connects to a TCP port of the guest's, which sees the gateway as its peer.
func (n *Network) Dial(ctx context.Context, port uint16) (*gonet.TCPConn, error) {
	address := tcpip.FullAddress{NIC: nic, Addr: tcpip.AddrFrom4(control.GuestAddress), Port: port}
	for deadline := time.Now().Add(dialLimit); ; {
		attempt, cancel := context.WithTimeout(ctx, dialAttempt)
		conn, err := gonet.DialContextTCP(attempt, n.gateway.stack, address, ipv4.ProtocolNumber)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil || time.Now().After(deadline) {
			return conn, err
		}
	}
}
