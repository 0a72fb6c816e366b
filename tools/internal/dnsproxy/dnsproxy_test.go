package dnsproxy

import (
	"context"
	"encoding/hex"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
)

// oneName knows the host "a", and the ports that Go does.
type oneName struct{ *net.Resolver }

func (oneName) LookupNetIP(_ context.Context, network, host string) ([]netip.Addr, error) {
	if host != "a" {
		return nil, errors.New("no such host")
	}
	if network == "ip6" {
		return []netip.Addr{netip.MustParseAddr("2001:db8::1")}, nil
	}
	return []netip.Addr{netip.MustParseAddr("::ffff:192.0.2.1")}, nil
}

func TestAnswer(t *testing.T) {
	const (
		ok, no = "32323200 ", "34303100 00000004 07000000"
		name   = " 00000002 6100 "
		port80 = " 00000010 0200 0050 c0000201 0000000000000000" + name
		stream = "00000001 00000000 00000002 00000001 00000006" + port80
		dgram  = "00000001 00000000 00000002 00000002 00000011" + port80
		end    = " 00000000"
	)
	for request, want := range map[string]string{
		"getaddrinfo a http 0 0 1 0 0":   ok + stream + end,
		"getaddrinfo a 80 0 2 2 17 0":    ok + dgram + end,
		"getaddrinfo a 80 -1 -1 -1 -1 0": ok + stream + dgram + end,
		"getaddrinfo a ^ 2 10 1 0 0": ok + "00000001 00000002 0000000a 00000001 00000006" +
			"0000001c 0a00 0000 00000000 20010db8000000000000000000000001 00000000" + name + end,
		"gethostbyname 0 a 2":              ok + name + "00000000 00000002 00000004 00000004 c0000201" + end,
		"getaddrinfo b 80 0 0 1 0 0":       no,
		"getaddrinfo a no-such 0 0 1 0 0":  no,
		"getaddrinfo a":                    no,
		"gethostbyaddr 192.0.2.1 4 2 1000": no,
		"":                                 no,
	} {
		if got := hex.EncodeToString(Answer(t.Context(), oneName{}, request)); got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%q: got %s, want %s", request, got, want)
		}
	}
}
