// Package ports tests the connections between a host and its guest.
package ports

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func compileProbe(t testing.TB) string {
	return boottest.Program{Package: "./tools/e2e/ports/probe", GOARCH: "amd64"}.Compile(t).Source
}

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // it cannot fail
	return data
}

// serve runs a server on the host until the test ends, and returns its port.
func serve(t testing.TB, handle func(*net.TCPConn)) int {
	l, err := ownerport.Listen("a test", 0)
	must(t, err)
	t.Cleanup(l.Close)
	go l.Serve(handle)
	return l.Port()
}

// echoAtTheEnd answers only once the client has closed its half.
func echoAtTheEnd(conn *net.TCPConn) {
	if data, err := io.ReadAll(conn); err == nil {
		_, _ = conn.Write(data) // the client sees what is missing
	}
}

// exchange sends data, closes its half, and wants the same data back.
func exchange(port int, data []byte) error {
	conn, err := net.Dial("tcp", loopback(port))
	if err != nil {
		return err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(boottest.Patience))
	if _, err := conn.Write(data); err != nil {
		return err
	}
	_ = conn.(*net.TCPConn).CloseWrite() // the read reports a reset
	got, err := io.ReadAll(conn)
	if err == nil && !bytes.Equal(got, data) {
		return fmt.Errorf("sent %d bytes, and got %d others", len(data), len(got))
	}
	return err
}

// start runs zygoboot until it prints a line. stop closes its input and wants it to succeed.
func start(t testing.TB, cmd *exec.Cmd) (stop func()) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		t.Fatalf("%v: %s", cmd.Wait(), &stderr)
	}
	return func() {
		must(t, stdin.Close())
		if err := cmd.Wait(); err != nil || strings.Contains(stderr.String(), "denied") {
			t.Errorf("%v: %s", err, &stderr)
		}
	}
}

func TestForward(t *testing.T) {
	same, other, dead, through := boottest.FreePort(t), boottest.FreePort(t), boottest.FreePort(t), boottest.FreePort(t)
	stop := start(t, boottest.Command(t, "exec",
		"--forward", fmt.Sprint(same), "--forward", fmt.Sprint(other, ":80"), "--forward", fmt.Sprint(dead, ":81"),
		"--forward", fmt.Sprint(through, ":82"), "--reverse", fmt.Sprint("82:", serve(t, echoAtTheEnd)),
		compileProbe(t), "serve", loopback(same), ":80"))
	defer stop()

	t.Run("to a server on the guest's loopback", func(t *testing.T) { must(t, exchange(same, noise(1, 4<<20))) })
	t.Run("to another port, with no data", func(t *testing.T) { must(t, exchange(other, nil)) })
	t.Run("nothing listens", func(t *testing.T) {
		if err := exchange(dead, nil); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("got %v", err)
		}
	})
	t.Run("more than the limit at once, in both directions", func(t *testing.T) {
		var clients errgroup.Group
		for i := range ownerport.MaxConnections + 50 {
			clients.Go(func() error { return exchange(through, noise(byte(i), 10_000+i)) })
		}
		must(t, clients.Wait())
	})
	t.Run("a client that reads nothing holds up no other", func(t *testing.T) {
		stuck, err := net.Dial("tcp", loopback(same))
		must(t, err)
		defer stuck.Close()
		_, err = stuck.Write(make([]byte, 16<<20))
		must(t, errors.Join(err, stuck.(*net.TCPConn).CloseWrite()))
		_, err = stuck.Read(make([]byte, 1))
		must(t, errors.Join(err, exchange(same, noise(2, 1<<20))))
	})
}

func TestReverse(t *testing.T) {
	probe, port := compileProbe(t), serve(t, echoAtTheEnd)
	ask := func(t *testing.T, flags ...string) boottest.Result {
		cmd := boottest.Command(t, append(append([]string{"exec"}, flags...), probe, "ask", loopback(port))...)
		cmd.Stdin = strings.NewReader("hello")
		return boottest.Run(t, cmd)
	}
	t.Run("only a port that is named", func(t *testing.T) {
		if r := ask(t); r.Status != 1 || !strings.Contains(r.Stderr, "connection refused") {
			t.Error(r)
		}
		if r := ask(t, "--reverse", fmt.Sprint(port)); r.Status != 0 || r.Stdout != "hello" {
			t.Error(r)
		}
	})
	t.Run("nothing listens", func(t *testing.T) {
		if r := ask(t, "--reverse", fmt.Sprint(port, ":", boottest.FreePort(t))); r.Status != 1 {
			t.Error(r)
		}
	})
	for _, size := range []int64{1, 8 << 20} {
		t.Run(fmt.Sprint("the last write arrives, of ", size), func(t *testing.T) {
			arrived := make(chan string, 1)
			sink := serve(t, func(conn *net.TCPConn) { arrived <- fmt.Sprint(io.Copy(io.Discard, conn)) })
			if r := boottest.Zygoboot(t, "exec", "--reverse", fmt.Sprint("80:", sink), probe, "send", loopback(80), fmt.Sprint(size)); r.Status != 0 {
				t.Fatal(r)
			}
			select {
			case got := <-arrived:
				if got != fmt.Sprint(size, nil) {
					t.Errorf("got %s", got)
				}
			case <-time.After(time.Minute):
				t.Error("no connection arrived")
			}
		})
	}
}

func TestMistakes(t *testing.T) {
	taken := serve(t, echoAtTheEnd)
	var tooMany []string
	for port := range 65 {
		tooMany = append(tooMany, fmt.Sprint("--reverse=", 1+port))
	}
	for want, flags := range map[string][]string{
		"want a port from 1 to 65535":            {"--forward", "65536"},
		"or two with a colon":                    {"--reverse", "80:"},
		"8080 is forwarded twice":                {"--forward", "8080:1", "--forward", "8080:2"},
		"80 is reversed twice":                   {"--reverse", "80:1", "--reverse", "80:2"},
		"back to itself":                         {"--forward", "8080:80", "--reverse", "80:8080"},
		"over the limit of 64":                   tooMany,
		loopback(taken) + ": the port is in use": {"--forward", fmt.Sprint(taken)},
		"want nat":                               {"--net", "bridge"},
	} {
		cmd := boottest.Command(t, append([]string{"run", "--exec", "true"}, flags...)...)
		if r := boottest.Run(t, cmd); r.Status != 125 || !strings.Contains(r.Stderr, want) {
			t.Errorf("%q: %v", flags, r)
		}
	}
}

func BenchmarkForward(b *testing.B) {
	port, data := boottest.FreePort(b), noise(0, 16<<20)
	defer start(b, boottest.Command(b, "exec", "--forward", fmt.Sprint(port), compileProbe(b), "serve", loopback(port)))()
	b.SetBytes(2 * int64(len(data)))
	for b.Loop() {
		must(b, exchange(port, data))
	}
}
