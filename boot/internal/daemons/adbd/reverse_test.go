package adbd

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReverseCommands(t *testing.T) {
	h := connect(t)
	dir := t.TempDir()
	if err := os.WriteFile(dir+"/file", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	socket := "localfilesystem:" + dir + "/s"
	for _, step := range []struct{ request, want string }{
		{"list-forward", "0000"},
		{"forward:" + socket + ";tcp:1", "OKAY"},
		{"forward:norebind:" + socket + ";tcp:2", "FAIL001dcannot rebind existing socket"},
		{"forward:" + socket + ";tcp:3", "OKAY"},
		{"list-forward", counted("(reverse) " + socket + " tcp:3\n")},
		{"killforward:" + socket, "OKAY"},
		{"killforward:tcp:1", "FAIL001alistener 'tcp:1' not found"},
		{"forward:" + socket + ";tcp:4", "OKAY"}, // over the file that the first one left
		{"killforward-all", "OKAY"},
		{"list-forward", "0000"},
		{"forward:localfilesystem:" + dir + "/file;tcp:1", "FAIL002ccannot bind listener: address already in use"},
		{"forward:jdwp:1;tcp:1", "FAIL" + counted(`cannot bind listener: unknown socket specification "jdwp"`)},
		{"forward:tcp:0", "FAIL0012bad forward: tcp:0"},
		{"other", "FAIL0020not a reverse forwarding command"},
	} {
		if got := h.exchange("reverse:" + step.request); got != step.want {
			t.Errorf("%s: got %q, want %q", step.request, got, step.want)
		}
	}
}

func TestReverse(t *testing.T) {
	h := connect(t)
	port, ok := strings.CutPrefix(h.exchange("reverse:forward:tcp:0;tcp:80"), "OKAY0005")
	if !ok {
		t.Fatalf("got %q", port)
	}
	knock := func() (conn net.Conn, stream uint32) {
		conn, err := net.Dial("tcp", "127.0.0.1:"+port)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		p := h.expect(cmdOpen)
		if string(p.payload) != "tcp:80\x00" {
			t.Errorf("the device opened %q", p.payload)
		}
		return conn, p.arg0
	}

	conn, stream := knock()
	h.send(packet{command: cmdClose, arg1: stream})
	if got, err := io.ReadAll(conn); len(got) != 0 || err != nil {
		t.Errorf("refused by the host: %q, %v", got, err)
	}

	conn, stream = knock()
	_, _ = io.WriteString(conn, "ping")
	h.send(packet{cmdOkay, 9, stream, nil})
	if p := h.expect(cmdWrite); string(p.payload) != "ping" || p.arg1 != 9 {
		t.Errorf("the host got %+v", p)
	}
	h.send(packet{cmdWrite, 9, stream, []byte("pong")})
	h.send(packet{cmdClose, 9, stream, nil})
	if got, err := io.ReadAll(conn); string(got) != "pong" {
		t.Errorf("the device got %q, %v", got, err)
	}
}

func TestReverseEndsWithItsClient(t *testing.T) {
	h := connect(t)
	path := filepath.Join(t.TempDir(), "s")
	if got := h.exchange("reverse:forward:localfilesystem:" + path + ";tcp:80"); got != "OKAY" {
		t.Fatal(got)
	}
	h.socket.Close()
	t.Log(<-h.ended)
	if conn, err := net.Dial("unix", path); err == nil {
		conn.Close()
		t.Error("the socket still accepts")
	}
}
