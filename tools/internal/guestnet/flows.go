package guestnet

import (
	"context"
	"sync"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/header"
)

const (
	// drainSilence is how long a drain waits for a sign of life from the connections that are still open.
	drainSilence = 2 * time.Second
	// maxFlows bounds what a guest can make the host remember.
	maxFlows = 1 << 16
)

// A direction is one bit, so that a set of them fits a number.
type direction int

const (
	outward direction = 1 << iota
	inward
)

// A flow is a TCP connection that has left through slirp.
type flow struct {
	guestPort, remotePort uint16
	remote                tcpip.Address
}

// flows are the connections that may yet have data to deliver.
type flows struct {
	mu         sync.Mutex
	ended      map[flow]direction // the directions that have ended, which are never both
	lastPacket time.Time
}

func (f *flows) note(frame []byte, d direction) {
	packet, ok := ipv4Of(frame)
	if !ok || packet.TransportProtocol() != header.TCPProtocolNumber || destinationPort(packet) == 0 {
		return
	}
	segment := header.TCP(packet.Payload())
	key := flow{segment.SourcePort(), segment.DestinationPort(), packet.DestinationAddress()}
	if d == inward {
		key = flow{segment.DestinationPort(), segment.SourcePort(), packet.SourceAddress()}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.ended == nil {
		f.ended = map[flow]direction{}
	}
	f.lastPacket = time.Now()
	ended, isOpen := f.ended[key]
	switch flags := segment.Flags(); {
	case flags.Contains(header.TCPFlagSyn | header.TCPFlagAck):
		if len(f.ended) < maxFlows {
			f.ended[key] = 0
		}
	case flags.Contains(header.TCPFlagRst), flags.Contains(header.TCPFlagFin) && ended|d == outward|inward:
		delete(f.ended, key)
	case flags.Contains(header.TCPFlagFin) && isOpen:
		f.ended[key] = d
	}
}

func (f *flows) areBusy(since time.Time) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(f.ended) > 0 && min(time.Since(since), time.Since(f.lastPacket)) < drainSilence
}

// Drain waits until the guest's connections to the outside have closed or fallen silent, or ctx ends.
func (n *Network) Drain(ctx context.Context) {
	for start := time.Now(); ctx.Err() == nil && n.flows.areBusy(start); {
		time.Sleep(5 * time.Millisecond)
	}
}
