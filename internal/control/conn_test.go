package control

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
)

// connect returns the host's end of a channel whose guest answers with answer.
func connect(t *testing.T, answer func(Message, *Stream)) (host, guest *Conn) {
	a, b := net.Pipe()
	t.Cleanup(func() { a.Close() })
	host, guest = NewConn(a), NewConn(b)
	go func() { _ = host.Listen(func(Message) {}) }()
	go func() { _ = guest.Serve(answer) }()
	return host, guest
}

// cat copies its input to its output, and exits with its request's first byte.
func cat(request Message, s *Stream) {
	for {
		m, err := s.Receive()
		if err != nil || len(m.Body) == 0 {
			_ = s.Send(Message{Done, request.Body[:1]})
			return
		}
		_, _ = s.Writer(Stdout).Write(m.Body)
	}
}

func TestExecCarriesInputOutputAndStatus(t *testing.T) {
	host, _ := connect(t, cat)
	want := bytes.Repeat([]byte("\xc0\xdb\x00text\n"), 200_000)
	var got bytes.Buffer
	status, err := host.Exec(t.Context(), Stdio{Stdin: bytes.NewReader(want), Stdout: &got}, "\x2a")
	if status != 42 || err != nil || !bytes.Equal(got.Bytes(), want) {
		t.Errorf("got status %d, %v and %d bytes; want 42 and the %d bytes sent", status, err, got.Len(), len(want))
	}
}

func TestBulkStreamsDoNotShareTheirBuffers(t *testing.T) {
	a, b := net.Pipe()
	defer a.Close()
	host, guest := NewBulkConn(a), NewBulkConn(b)
	go func() { _ = host.Listen(func(Message) {}) }()
	go func() { _ = guest.Serve(cat) }()
	var streams sync.WaitGroup
	for seed := range byte(4) {
		streams.Go(func() {
			want, _ := io.ReadAll(io.LimitReader(rand.NewChaCha8([32]byte{seed}), 3*window*maxBulkIn+int64(seed)))
			var got bytes.Buffer
			if _, err := host.Exec(t.Context(), Stdio{Stdin: bytes.NewReader(want), Stdout: &got}, "\x00"); err != nil || !bytes.Equal(got.Bytes(), want) {
				t.Errorf("stream %d got %d bytes that differ from the %d that it sent: %v", seed, got.Len(), len(want), err)
			}
		})
	}
	streams.Wait()
}

func TestStalledStreamHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host, _ := connect(t, cat)
		r, stalled := io.Pipe()
		defer r.Close()
		input := bytes.NewReader(make([]byte, 4<<20))
		go func() { _, _ = host.Exec(t.Context(), Stdio{Stdin: input, Stdout: stalled}, "\x01") }()
		synctest.Wait()
		if input.Len() < 3<<20 {
			t.Errorf("%d bytes were taken in while none went out", 4<<20-input.Len())
		}
		if status, err := host.Exec(t.Context(), Stdio{}, "\x02"); status != 2 || err != nil {
			t.Errorf("the second command gave %d, %v", status, err)
		}
	})
}

func TestCancellingReachesTheGuest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	host, _ := connect(t, func(_ Message, s *Stream) {
		cancel()
		<-s.Context().Done()
		close(ended)
	})
	if _, err := host.Exec(ctx, Stdio{}, "sleep"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
	<-ended
}

func TestRestartedGuestEndsOpenStreams(t *testing.T) {
	asked := make(chan struct{})
	host, guest := connect(t, func(_ Message, s *Stream) {
		close(asked)
		<-s.Context().Done()
	})
	go func() {
		<-asked
		_ = guest.Notify(Message{Hello, []byte(Greeting)})
	}()
	if _, err := host.Exec(t.Context(), Stdio{}, "sleep"); !errors.Is(err, ErrClosed) {
		t.Errorf("got %v, want ErrClosed", err)
	}
}

func TestRefusals(t *testing.T) {
	host, _ := connect(t, func(_ Message, s *Stream) { _ = s.Send(Message{Error, []byte("read-only")}) })
	if err := host.SetProperty(t.Context(), "ro.x", "1"); err == nil || err.Error() != "read-only" {
		t.Errorf("got %v, want the guest's reason", err)
	}
	if _, err := host.Exec(t.Context(), Stdio{}, strings.Repeat("x", MaxBody+1)); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("an oversized command gave %v", err)
	}
}

func TestUnknownVersionIsRefused(t *testing.T) {
	line := frame{Message: Message{Events, []byte("firmware's noise")}}.appendTo(nil)
	line = frame{Message: Message{Hello, []byte(greetingPrefix + "99")}}.appendTo(line)
	err := NewConn(bytes.NewBuffer(line)).Listen(func(m Message) { t.Errorf("passed on %q", m.Body) })
	if err == nil || !strings.Contains(err.Error(), "hostlink 99") {
		t.Errorf("got %v, want the guest's version named", err)
	}
}
