package vm

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/dnsproxy"
)

const (
	// onlineLimit ends the wait for a card that the guest's kernel has no driver for.
	onlineLimit = time.Minute
	// maxLookups is how many names are looked up at once. Further ones wait their turn.
	maxLookups = 64
)

// GoOnline readies the guest's network, and looks up names for bionic until the machine stops.
func (m *Machine) GoOnline(ctx context.Context) error {
	ctx, cancel := WithLimit(ctx, onlineLimit)
	defer cancel()
	err := m.request(ctx, func() error { return m.link.GoOnline(ctx) })
	if err == nil {
		err = m.link.ListenInGuest(ctx, dnsproxy.Socket)
	}
	if err != nil {
		return fmt.Errorf("bringing up the guest's network, which takes CONFIG_VIRTIO_NET: %w", err)
	}
	go m.serveLookups()
	return nil
}

func (m *Machine) serveLookups() {
	for slots := make(chan struct{}, maxLookups); ; {
		slots <- struct{}{}
		s, err := m.link.Accept(context.Background(), dnsproxy.Socket)
		if err != nil {
			return // the machine has stopped
		}
		go func() {
			answerLookup(s)
			<-slots
		}()
	}
}

func answerLookup(s *control.Stream) {
	defer s.Close()
	var request []byte
	for !bytes.HasSuffix(request, []byte{0}) {
		m, err := s.Receive()
		if request = append(request, m.Body...); err != nil || len(m.Body) == 0 || len(request) > dnsproxy.MaxRequest {
			return
		}
	}
	reply := dnsproxy.Answer(s.Context(), net.DefaultResolver, string(request[:len(request)-1]))
	if _, err := s.Writer(control.Stdin).Write(reply); err == nil {
		_ = s.Send(control.Message{Type: control.Stdin}) // the client may have gone
	}
}
