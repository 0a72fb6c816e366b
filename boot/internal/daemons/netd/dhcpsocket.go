package netd

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/insomniacslk/dhcp/dhcpv4"
	"github.com/insomniacslk/dhcp/dhcpv4/nclient4"
	"golang.org/x/sys/unix"
)

// A message is sent up to sends times. The wait for an answer doubles each time, from firstWait.
const sends, firstWait = 3, time.Second

// A dhcpSocket is the name of an interface to speak DHCP on.
type dhcpSocket string

// exchange has a socket only while it waits, since a raw one is woken by every packet.
func (s dhcpSocket) exchange(ctx context.Context, to netip.Addr, m *dhcpv4.DHCPv4, match nclient4.Matcher) (*dhcpv4.DHCPv4, error) {
	conn, err := s.open(ctx, !m.ClientIPAddr.IsUnspecified())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	client, err := nclient4.NewWithConn(conn, m.ClientHWAddr, nclient4.WithRetry(sends), nclient4.WithTimeout(firstWait))
	if err != nil {
		return nil, err
	}
	defer client.Close()
	// The library waits afresh after each answer that does not match, so it needs a limit of ours.
	ctx, cancel := context.WithTimeout(ctx, firstWait<<sends)
	defer cancel()
	return client.SendAndRead(ctx, &net.UDPAddr{IP: to.AsSlice(), Port: nclient4.ServerPort}, m, match)
}

// open returns a raw socket for an interface that has no address yet, and a UDP socket for one that has.
func (s dhcpSocket) open(ctx context.Context, hasAddress bool) (net.PacketConn, error) {
	if !hasAddress {
		return nclient4.NewRawUDPConn(string(s), nclient4.ClientPort)
	}
	config := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		var bindErr error
		err := c.Control(func(fd uintptr) { bindErr = unix.BindToDevice(int(fd), string(s)) })
		return cmp.Or(err, bindErr)
	}}
	return config.ListenPacket(ctx, "udp4", fmt.Sprintf(":%d", nclient4.ClientPort))
}
