package adbd

import (
	"io"
	"net"
	"path/filepath"
	"testing"
)

func TestIsRemote(t *testing.T) {
	// Binding sends nothing. 192.0.2.0/24 is kept for documentation.
	for addr, want := range map[[4]byte]bool{{127, 0, 0, 1}: false, {127, 9, 9, 9}: false, {0, 0, 0, 0}: false, {192, 0, 2, 77}: true} {
		if got := isRemote(addr); got != want {
			t.Errorf("isRemote(%v) = %v", addr, got)
		}
	}
}

func TestForward(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	l, err := net.Listen("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	go func() {
		if conn, err := l.Accept(); err == nil {
			_, _ = io.CopyN(conn, conn, 6)
			conn.Close()
		}
	}()
	if got := connect(t).exchange("localfilesystem:"+path, "one", "two"); got != "onetwo" {
		t.Errorf("got %q", got)
	}
}
