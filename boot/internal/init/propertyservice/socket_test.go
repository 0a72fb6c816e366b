package propertyservice

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

func TestSocket(t *testing.T) {
	s := boot(t, t.TempDir())
	must(t, s.Listen())
	path := s.path(propertywire.Socket)
	dial := func(send string) net.Conn {
		conn, err := net.Dial("unix", path)
		must(t, err)
		t.Cleanup(func() { conn.Close() })
		_, err = io.WriteString(conn, send)
		must(t, err)
		return conn
	}
	for range 20 {
		dial("\x01\x00") // stalls in the middle of a request
	}
	for request, want := range map[string]propertywire.Result{
		"\x09\x00\x00\x00":                                     propertywire.InvalidCommand,
		"\x01\x00\x02\x00\xff\xff\xff\xff":                     propertywire.ReadData,
		string(propertywire.Request{Name: "a..b"}.Append(nil)): propertywire.InvalidName,
	} {
		if got, _ := io.ReadAll(dial(request)); string(got) != string(want.Append(nil)) {
			t.Errorf("answer to %q = %q, want %#x", request, got, uint32(want))
		}
	}

	// The kernel says who the client is, so the outcome depends on who runs the test.
	err := propertywire.Send(path, propertywire.Request{Name: "debug.x", Value: "1"})
	if allowed(uint32(os.Getuid()), "debug.x") {
		if changes := s.TakeChanges(); err != nil || len(changes) != 1 || changes[0] != (Change{"debug.x", "1", os.Getpid(), syscall.Getpgrp()}) {
			t.Errorf("Send = %v, with changes %v", err, changes)
		}
	} else if !errors.Is(err, propertywire.PermissionDenied) {
		t.Errorf("Send = %v", err)
	}
}

func TestAppsCannotCrowdOutRoot(t *testing.T) {
	var counts clientCounts
	for range maxClients {
		counts.enter(app)
	}
	if counts.enter(app) || !counts.enter(root) {
		t.Error("the limit is not kept for each class")
	}
	if counts.leave(app); !counts.enter(app) {
		t.Error("a place that was given up stays taken")
	}
}
