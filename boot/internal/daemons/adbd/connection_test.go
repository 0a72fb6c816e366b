package adbd

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// A host plays adb's server, a packet at a time. The real one is in tools/e2e/adb.
type host struct {
	*testing.T
	socket *os.File
	ended  chan error
	lastID uint32
}

var plain = dialect{maxPayload: maxPayload}

func attach(t *testing.T, d *device) *host {
	t.Helper()
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	h := &host{T: t, socket: os.NewFile(uintptr(pair[0]), "host"), ended: make(chan error, 1)}
	_ = h.socket.SetDeadline(time.Now().Add(time.Minute))
	t.Cleanup(func() { h.socket.Close() })
	go func() { h.ended <- d.serve(os.NewFile(uintptr(pair[1]), "device")) }()
	return h
}

var hello = packet{cmdConnect, version, 1 << 20, []byte("host::")}

func connect(t *testing.T) *host {
	t.Helper()
	h := attach(t, &device{banner: "device::", shell: "/bin/sh", powerctl: errors.New})
	h.send(hello)
	h.expect(cmdConnect)
	return h
}

func (h *host) send(p packet) {
	h.Helper()
	if err := plain.write(h.socket, p); err != nil {
		h.Fatal(err)
	}
}

func (h *host) next() packet {
	h.Helper()
	p, err := readPacket(h.socket, maxPayload)
	if err != nil {
		h.Fatal(err)
	}
	return p
}

func (h *host) expect(command id) packet {
	h.Helper()
	p := h.next()
	if p.command != command {
		h.Fatalf("got %v %q, want %v", p.command, p.payload, command)
	}
	return p
}

// expectHangUp checks that the device ends the connection for the given reason.
func (h *host) expectHangUp(reason string) {
	h.Helper()
	if _, err := io.Copy(io.Discard, h.socket); errors.Is(err, os.ErrDeadlineExceeded) {
		h.Fatal("the connection stayed open")
	}
	if err := <-h.ended; !strings.Contains(err.Error(), reason) {
		h.Errorf("ended with %q, want %q", err, reason)
	}
}

// open returns a function that makes packets for the new stream.
func (h *host) open(service string) func(command id, data string) packet {
	h.Helper()
	h.lastID++
	ours := h.lastID
	h.send(packet{cmdOpen, ours, 0, []byte(service + "\x00")})
	theirs := h.expect(cmdOkay).arg0
	return func(command id, data string) packet { return packet{command, ours, theirs, []byte(data)} }
}

// exchange sends each input to a service, and returns all its output.
func (h *host) exchange(service string, inputs ...string) string {
	h.Helper()
	to := h.open(service)
	var output strings.Builder
	for p := (packet{command: cmdOkay}); p.command != cmdClose; p = h.next() {
		if p.command == cmdWrite {
			output.Write(p.payload)
			h.send(to(cmdOkay, ""))
		} else if len(inputs) > 0 {
			h.send(to(cmdWrite, inputs[0]))
			inputs = inputs[1:]
		}
	}
	return output.String()
}

func TestBadPacketsEndTheConnection(t *testing.T) {
	oversized := plain.header(packet{command: cmdWrite})
	le.PutUint32(oversized[12:], 1<<31)
	for reason, data := range map[string][]byte{
		"wrong magic":    []byte("GET / HTTP/1.1\r\nHost: x\r\n\r\n"),
		"over the limit": oversized,
		"takes no data":  plain.header(packet{command: cmdConnect, arg0: version}),
	} {
		t.Run(reason, func(t *testing.T) {
			h := connect(t)
			_, _ = h.socket.Write(data)
			h.expectHangUp(reason)
		})
	}
}

func TestStrayPacketsAreIgnored(t *testing.T) {
	h := attach(t, &device{shell: "/bin/sh"})
	h.send(packet{cmdOpen, 1, 0, []byte("root:")})
	h.send(hello)
	h.expect(cmdConnect)
	for _, p := range []packet{
		{command: 0x434e5953}, // SYNC
		{command: cmdOpen},
		{cmdAuth, authSignature, 0, []byte("late")},
		{cmdWrite, 7, 7, []byte("to nobody")},
		{cmdOkay, 7, 7, nil},
		{cmdClose, 0, 7, nil},
	} {
		h.send(p)
	}
	if got := h.exchange("exec:echo hi"); got != "hi\n" {
		t.Errorf("got %q", got)
	}
}

func TestSecondHelloStartsAfresh(t *testing.T) {
	h := connect(t)
	pid := h.startSleeper("shell:")
	h.send(hello)
	h.expect(cmdConnect)
	awaitDeath(t, pid)
	if got := h.exchange("exec:echo hi"); got != "hi\n" {
		t.Errorf("got %q", got)
	}
}

// More than an inbox holds, in packets of every size, with no look at the answers.
func TestClientWritesAhead(t *testing.T) {
	h := connect(t)
	const total = 2 * maxInbox
	to := h.open(fmt.Sprintf("exec:sleep 0.3; head -c %d | sha256sum", total))
	random := rand.NewChaCha8([32]byte{1})
	data := make([]byte, total)
	_, _ = random.Read(data)
	go func() {
		for rest, size := data, 0; len(rest) > 0; size = (3*size + 1) % (hugePayload + 1) {
			n := min(size, len(rest))
			_ = plain.write(h.socket, to(cmdWrite, string(rest[:n]))) // the sum shows a failure
			rest = rest[n:]
		}
	}()
	p := h.next()
	for p.command == cmdOkay {
		p = h.next()
	}
	if want := fmt.Sprintf("%x  -\n", sha256.Sum256(data)); string(p.payload) != want {
		t.Errorf("got %v %q, want %q", p.command, p.payload, want)
	}
}

func TestOldClientGetsChecksumsAndSmallPackets(t *testing.T) {
	const limit = 1000
	h := attach(t, &device{shell: "/bin/sh"})
	h.send(packet{command: cmdConnect, arg0: versionWithChecksums, arg1: limit})
	h.expect(cmdConnect)
	h.open("exec:printf %9000d 1") // with no checksum
	var raw bytes.Buffer
	p, err := readPacket(io.TeeReader(h.socket, &raw), limit)
	if err != nil || len(p.payload) == 0 || le.Uint32(raw.Bytes()[16:]) != checksum(p.payload) {
		t.Errorf("got %.40q, %v", raw.Bytes(), err)
	}
}

func TestSmallServices(t *testing.T) {
	h := connect(t)
	if got := h.exchange("jdwp"); got != "" {
		t.Errorf("jdwp: %q", got)
	}
	if got := h.exchange("dev:/dev/null"); got != "" {
		t.Errorf("dev: %q", got)
	}
	h.open("track-jdwp")
	if got := string(h.expect(cmdWrite).payload); got != "0000" {
		t.Errorf("track-jdwp: %q", got)
	}
	h.open("reconnect")
	h.expectHangUp("disconnected")
}

func TestStalledStreamHoldsUpNoOther(t *testing.T) {
	h := connect(t)
	h.open("exec:yes")
	h.expect(cmdWrite) // and never acknowledged
	if got := h.exchange("exec:echo hi"); got != "hi\n" {
		t.Errorf("got %q", got)
	}
}

func TestRefusals(t *testing.T) {
	h := connect(t)
	for _, service := range []string{"nothing:", "dev:/no/such", "tcp:x", "localfilesystem:" + t.TempDir() + "/none"} {
		h.send(packet{cmdOpen, 5, 0, []byte(service)})
		if p := h.expect(cmdClose); p.arg0 != 0 || p.arg1 != 5 {
			t.Errorf("%s: got %+v", service, p)
		}
	}
	if got := h.exchange("reboot:recovery"); got != "reboot (recovery) failed: reboot,recovery\n" {
		t.Errorf("got %q", got)
	}
}
