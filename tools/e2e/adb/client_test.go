// Package adb drives the stock adb against booted guests.
package adb

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A client is an adb server with a port and a key of its own.
type client struct {
	home string
	port int
}

func newClient(t testing.TB) *client {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that boot a guest")
	}
	c := &client{t.TempDir(), boottest.FreePort(t)}
	server := exec.Command("adb", "-P", strconv.Itoa(c.port), "nodaemon", "server")
	server.Env, server.SysProcAttr = c.env(), &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := server.Start(); err != nil {
		t.Fatalf("%v; install Debian's package adb", err)
	}
	t.Cleanup(func() { _ = server.Process.Kill(); _ = server.Wait() })
	// It listens before it makes its key, but answers only after.
	eventually(t, "adb's server answers", func() bool { return c.try(t, "devices").Status == 0 })
	return c
}

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

func (c *client) publicKey() string { return filepath.Join(c.home, ".android", "adbkey.pub") }

// env keeps the server from looking for the developer's own devices and emulators.
func (c *client) env() []string {
	return []string{"HOME=" + c.home, "TMPDIR=" + c.home, "TERM=dumb", "ADB_EMU=0", "ADB_USB=0", "ADB_MDNS=0"}
}

// command names the host, since adb then never starts a server that would outlive the test.
func (c *client) command(t testing.TB, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(boottest.Context(t), "adb", append([]string{"-H", "127.0.0.1", "-P", strconv.Itoa(c.port)}, args...)...)
	cmd.Env = c.env()
	return cmd
}

func (c *client) try(t testing.TB, args ...string) boottest.Result {
	t.Helper()
	return boottest.Run(t, c.command(t, args...))
}

// run returns the output of a command that must succeed.
func (c *client) run(t testing.TB, args ...string) string {
	t.Helper()
	r := c.try(t, args...)
	if r.Status != 0 {
		t.Fatalf("adb %q: %v", args, r)
	}
	return r.Stdout
}

// connect goes on until the device is in the given state.
func (c *client) connect(t testing.TB, port int, state string) {
	t.Helper()
	eventually(t, "the device is listed as "+state, func() bool {
		c.try(t, "connect", loopback(port))
		return strings.Contains(c.run(t, "devices"), loopback(port)+"\t"+state)
	})
}

// stalling returns a client whose connections to the server each carry only so
// many bytes, and then hang until cut is called.
func (c *client) stalling(t testing.TB, limit int64) (_ *client, cut func()) {
	t.Helper()
	relay, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cut := context.WithCancel(t.Context())
	context.AfterFunc(ctx, func() { relay.Close() })
	pass := func(conn net.Conn) {
		defer conn.Close()
		server, err := net.Dial("tcp", loopback(c.port))
		if err != nil {
			return // and adb reports it
		}
		defer server.Close()
		go func() { _, _ = io.Copy(conn, server); conn.Close() }()
		if _, err := io.CopyN(server, conn, limit); err == nil {
			<-ctx.Done()
		}
	}
	go func() {
		for conn, err := relay.Accept(); err == nil; conn, err = relay.Accept() {
			go pass(conn)
		}
	}()
	return &client{c.home, relay.Addr().(*net.TCPAddr).Port}, cut
}

// boot returns a guest and a client that is connected to it.
func boot(t testing.TB, o boottest.Options) (*boottest.Guest, *client) {
	t.Helper()
	c := newClient(t)
	o.ADBPort = boottest.FreePort(t)
	g := boottest.Boot(t, o)
	c.connect(t, o.ADBPort, "device")
	return g, c
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(boottest.Patience / 2); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// A screen collects a running command's output.
type screen struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *screen) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(b)
}

// await waits for text, and forgets all up to its end.
func (s *screen) await(t testing.TB, text string) {
	t.Helper()
	s.awaitWhile(t, text, func() {})
}

// awaitWhile is await that calls prod whenever the text is not there yet.
func (s *screen) awaitWhile(t testing.TB, text string, prod func()) {
	t.Helper()
	var shown string
	defer func() {
		if t.Failed() {
			t.Logf("the screen has %q", shown)
		}
	}()
	eventually(t, fmt.Sprintf("%q shows", text), func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		shown = s.text.String()
		i := strings.Index(shown, text)
		if i >= 0 {
			s.text.Next(i + len(text))
		} else {
			prod()
		}
		return i >= 0
	})
}

// start runs a command in the background, until stop is called or the test ends.
func (c *client) start(t testing.TB, args ...string) (_ *screen, stop func()) {
	t.Helper()
	cmd, out := c.command(t, args...), new(screen)
	cmd.Stdout, cmd.Stderr = out, out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop = func() { _ = cmd.Process.Kill(); _ = cmd.Wait() }
	t.Cleanup(stop)
	return out, stop
}
