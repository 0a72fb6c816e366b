package netd

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/insomniacslk/dhcp/dhcpv4"
	"github.com/insomniacslk/dhcp/dhcpv4/nclient4"
)

const (
	// The pause between two searches for a server doubles from the first to the last.
	firstPause, lastPause = time.Second, 16 * time.Second
	// minRenewalPause is shorter than RFC 2131's minute, so that a short lease gets several tries too.
	minRenewalPause = 2 * time.Second
)

var (
	broadcast  = netip.AddrFrom4([4]byte{255, 255, 255, 255})
	errRefused = errors.New("the server refused")
)

// A dhcpClient keeps one interface's lease, by the states of RFC 2131.
type dhcpClient struct {
	name     string
	hardware net.HardwareAddr
	hostname func() string // "" if there is none to tell
	// exchange sends a message, and returns the first answer that matches.
	exchange func(ctx context.Context, to netip.Addr, m *dhcpv4.DHCPv4, match nclient4.Matcher) (*dhcpv4.DHCPv4, error)
	// report is given each new or renewed lease, and the zero value when one is lost.
	report func(settings)
}

// run asks for the address that the interface had before, if it had one, and returns when ctx ends.
func (c dhcpClient) run(ctx context.Context, wanted netip.Addr) {
	for pause := firstPause; ; pause = min(2*pause, lastPause) {
		l, err := c.acquire(ctx, wanted)
		if err == nil {
			wanted, pause = l.address.Addr(), firstPause
			err = c.keep(ctx, l)
			c.report(settings{})
		}
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, errRefused) {
			wanted = netip.Addr{}
		}
		if pause < lastPause { // a network with no server would fill the log
			logger.Warnf("%s: DHCP: %v", c.name, err)
		}
		// The random part spreads out the boards that got their power back together.
		sleep(ctx, pause/2+rand.N(pause/2))
	}
}

// acquire takes the first offer.
func (c dhcpClient) acquire(ctx context.Context, wanted netip.Addr) (lease, error) {
	options := c.options()
	if wanted.IsValid() {
		options = append(options, dhcpv4.WithOption(dhcpv4.OptRequestedIPAddress(wanted.AsSlice())))
	}
	discover, err := dhcpv4.NewDiscovery(c.hardware, options...)
	if err != nil {
		return lease{}, err
	}
	offer, err := c.exchange(ctx, broadcast, discover, nclient4.IsMessageType(dhcpv4.MessageTypeOffer))
	if err != nil {
		return lease{}, fmt.Errorf("no server made an offer: %w", err)
	}
	request, err := dhcpv4.NewRequestFromOffer(offer, c.options()...)
	if err != nil {
		return lease{}, err
	}
	return c.request(ctx, broadcast, request, nclient4.IsAll(isVerdict, nclient4.IsCorrectServer(offer.ServerIdentifier())))
}

// keep renews a lease for as long as it can, and returns why it could not.
func (c dhcpClient) keep(ctx context.Context, l lease) error {
	for {
		c.report(l.settings)
		sleep(ctx, time.Until(l.renewAt))
		next, err := c.extend(ctx, l.address.Addr(), l.server, l.rebindAt)
		if errors.Is(err, context.DeadlineExceeded) {
			next, err = c.extend(ctx, l.address.Addr(), broadcast, l.expires)
		}
		if errors.Is(err, context.DeadlineExceeded) {
			return fmt.Errorf("the lease of %s ran out", l.address)
		} else if err != nil {
			return err
		}
		l = next
	}
}

// extend asks that server, or any, for more time, until it answers or the deadline passes.
func (c dhcpClient) extend(ctx context.Context, address, server netip.Addr, deadline time.Time) (lease, error) {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	for ctx.Err() == nil {
		request, err := dhcpv4.New(slices.Concat(c.options(), []dhcpv4.Modifier{
			dhcpv4.WithMessageType(dhcpv4.MessageTypeRequest), dhcpv4.WithHwAddr(c.hardware), dhcpv4.WithClientIP(address.AsSlice()),
		})...)
		if err != nil {
			return lease{}, err
		}
		if l, err := c.request(ctx, server, request, isVerdict); err == nil || errors.Is(err, errRefused) {
			return l, err
		}
		sleep(ctx, max(time.Until(deadline)/2, minRenewalPause))
	}
	return lease{}, ctx.Err()
}

var isVerdict = nclient4.IsMessageType(dhcpv4.MessageTypeAck, dhcpv4.MessageTypeNak)

func (c dhcpClient) request(ctx context.Context, to netip.Addr, m *dhcpv4.DHCPv4, match nclient4.Matcher) (lease, error) {
	sent := time.Now()
	answer, err := c.exchange(ctx, to, m, match)
	if err != nil {
		return lease{}, fmt.Errorf("the server did not confirm the address: %w", err)
	}
	if answer.MessageType() == dhcpv4.MessageTypeNak {
		return lease{}, fmt.Errorf("%w the address: %q", errRefused, answer.Message())
	}
	return parseLease(answer, sent)
}

// options are those of every message.
func (c dhcpClient) options() []dhcpv4.Modifier {
	options := []dhcpv4.Modifier{
		dhcpv4.WithOption(dhcpv4.OptMaxMessageSize(nclient4.MaxMessageSize)),
		dhcpv4.WithRequestedOptions(dhcpv4.OptionSubnetMask, dhcpv4.OptionClasslessStaticRoute, dhcpv4.OptionRouter,
			dhcpv4.OptionDomainNameServer, dhcpv4.OptionDomainName, dhcpv4.OptionDNSDomainSearchList, dhcpv4.OptionNTPServers),
	}
	if name := c.hostname(); name != "" {
		options = append(options, dhcpv4.WithOption(dhcpv4.OptHostName(name)))
	}
	return options
}

// sleep ends early if ctx does.
func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
