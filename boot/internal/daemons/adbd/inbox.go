package adbd

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	// maxInbox is how far a client may write ahead of a service. Android's adbd has no limit.
	maxInbox = 32 << 20
	// inboxPatience is how long the connection waits for room in a full inbox.
	inboxPatience = 30 * time.Second
	// packetOverhead makes empty packets count too.
	packetOverhead = 32
)

// An inbox queues the packets that a service has not read yet. One goroutine puts and one gets.
type inbox struct {
	added, taken chan struct{} // each holds a token after a change

	mu       sync.Mutex
	payloads [][]byte
	size     int
}

func newInbox() *inbox { return &inbox{added: make(chan struct{}, 1), taken: make(chan struct{}, 1)} }

// put waits while the inbox is full, which slows the client down to the service's pace.
func (in *inbox) put(ctx context.Context, payload []byte) error {
	for !in.tryPut(payload) {
		select {
		case <-in.taken:
		case <-ctx.Done():
			return nil // nobody is left to read it
		case <-time.After(inboxPatience):
			return fmt.Errorf("the client wrote %d MiB ahead of a service that has read nothing for %v", maxInbox>>20, inboxPatience)
		}
	}
	notify(in.added)
	return nil
}

func (in *inbox) tryPut(payload []byte) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.size >= maxInbox {
		return false
	}
	if len(in.payloads) > 0 && len(payload) < cap(payload) {
		// A packet that has to wait should not tie up a buffer of the largest size.
		buffer := payload
		payload = bytes.Clone(buffer)
		recycle(buffer)
	}
	in.payloads = append(in.payloads, payload)
	in.size += len(payload) + packetOverhead
	return true
}

// get waits for a packet. What was put before ctx ended still counts.
func (in *inbox) get(ctx context.Context) (payload []byte, ok bool) {
	for {
		ended := ctx.Err() != nil
		payload, ok = in.tryGet()
		if ok || ended {
			return payload, ok
		}
		select {
		case <-in.added:
		case <-ctx.Done():
		}
	}
}

func (in *inbox) tryGet() (payload []byte, ok bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.payloads) == 0 {
		return nil, false
	}
	payload = in.payloads[0]
	in.payloads[0] = nil
	in.payloads = in.payloads[1:]
	in.size -= len(payload) + packetOverhead
	notify(in.taken)
	return payload, true
}

// notify leaves a token in c, unless one is there.
func notify(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
