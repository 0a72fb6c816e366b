// Package dnsproxy answers bionic's questions about names, as netd does on Android.
//
//	reply := dnsproxy.Answer(ctx, net.DefaultResolver, "getaddrinfo example.com 80 0 0 1 0 0")
//
// bionic reads no resolv.conf. It sends each lookup to a socket, as one line that ends in NUL.
package dnsproxy

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"golang.org/x/sys/unix"
)

// Socket is where bionic asks, named as adb would name it.
const Socket = "localreserved:dnsproxyd"

// MaxRequest is the length of the longest request, as in netd.
const MaxRequest = 4096

// A Resolver is what is needed of a net.Resolver.
type Resolver interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	LookupPort(ctx context.Context, network, service string) (int, error)
}

const (
	found = "222\x00"
	// failed has four bytes of detail. bionic makes EAI_NODATA of any failure.
	failed = "401\x00" + "\x00\x00\x00\x04" + "\x07\x00\x00\x00"

	null = "^" // stands for a null pointer
)

// Answer returns the reply to a request. It knows getaddrinfo and gethostbyname, and any other fails.
func Answer(ctx context.Context, r Resolver, request string) []byte {
	var body reply
	err := errors.ErrUnsupported
	switch verb, args, _ := strings.Cut(request, " "); verb {
	case "getaddrinfo":
		body, err = getaddrinfo(ctx, r, args)
	case "gethostbyname":
		body, err = gethostbyname(ctx, r, args)
	}
	if err != nil {
		return []byte(failed)
	}
	return append([]byte(found), body...)
}

// transports are the kinds of socket that getaddrinfo offers for an address.
var transports = []struct {
	name                 string
	socketType, protocol int
}{
	{"tcp", unix.SOCK_STREAM, unix.IPPROTO_TCP},
	{"udp", unix.SOCK_DGRAM, unix.IPPROTO_UDP},
	{"ip", unix.SOCK_RAW, 0},
}

func getaddrinfo(ctx context.Context, r Resolver, args string) (body reply, err error) {
	var host, service string
	var flags, family, socketType, protocol int // all are -1 if the caller gave no hints
	if _, err := fmt.Sscan(args, &host, &service, &flags, &family, &socketType, &protocol); err != nil {
		return nil, err
	}
	addresses, family, err := lookUp(ctx, r, host, family)
	if err != nil {
		return nil, err
	}
	for _, t := range transports {
		if t.socketType != socketType && (socketType > 0 || t.socketType == unix.SOCK_RAW) {
			continue
		}
		port := 0
		if service != null {
			if port, err = r.LookupPort(ctx, t.name, service); err != nil {
				continue // the service may be of another transport
			}
		}
		if protocol > 0 {
			t.protocol = protocol
		}
		for _, address := range addresses {
			const another = 1
			body = body.numbers(another, max(flags, 0), family, t.socketType, t.protocol)
			body = body.bytes(sockaddr(address, port)).text(host)
		}
	}
	if body == nil {
		return nil, errors.New("no kind of socket has that service")
	}
	return body.numbers(0), nil
}

func gethostbyname(ctx context.Context, r Resolver, args string) (body reply, err error) {
	var host string
	var network, family int
	if _, err := fmt.Sscan(args, &network, &host, &family); err != nil {
		return nil, err
	}
	addresses, family, err := lookUp(ctx, r, host, family)
	if err != nil {
		return nil, err
	}
	const noAliases = 0
	body = body.text(host).numbers(noAliases, family, addresses[0].BitLen()/8)
	for _, address := range addresses {
		body = body.bytes(address.AsSlice())
	}
	return body.numbers(0), nil
}

// lookUp returns at least one address, and their family. Only IPv4 leaves the guest, so IPv6 has to be asked for.
func lookUp(ctx context.Context, r Resolver, host string, family int) ([]netip.Addr, int, error) {
	if family == unix.AF_INET6 {
		addresses, err := r.LookupNetIP(ctx, "ip6", host)
		return addresses, family, err
	}
	addresses, err := r.LookupNetIP(ctx, "ip4", host)
	for i := range addresses {
		addresses[i] = addresses[i].Unmap()
	}
	return addresses, unix.AF_INET, err
}

// sockaddr returns the kernel's structure. Every guest is little-endian.
func sockaddr(address netip.Addr, port int) []byte {
	b, family, offset := make([]byte, unix.SizeofSockaddrInet4), unix.AF_INET, 4
	if address.Is6() {
		b, family, offset = make([]byte, unix.SizeofSockaddrInet6), unix.AF_INET6, 8
	}
	binary.LittleEndian.PutUint16(b, uint16(family))
	binary.BigEndian.PutUint16(b[2:], uint16(port))
	copy(b[offset:], address.AsSlice())
	return b
}

// A reply is made of big-endian numbers, and of bytes that follow their length.
type reply []byte

func (r reply) numbers(numbers ...int) reply {
	for _, n := range numbers {
		r = binary.BigEndian.AppendUint32(r, uint32(n))
	}
	return r
}

func (r reply) bytes(b []byte) reply { return append(r.numbers(len(b)), b...) }
func (r reply) text(s string) reply  { return r.bytes(append([]byte(s), 0)) }
