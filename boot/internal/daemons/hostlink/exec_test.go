package hostlink

import (
	"bufio"
	"context"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control"
)

// connect returns the host's end of a channel that this package answers, with the host's own programs.
func connect(t *testing.T) *control.Conn {
	a, b := net.Pipe()
	t.Cleanup(func() { a.Close() })
	host := control.NewConn(a)
	go func() { _ = host.Listen(func(control.Message) {}) }()
	go func() {
		_ = control.NewConn(b).Serve(func(m control.Message, s *control.Stream) { new(server).answer(t.Context(), m, s) })
	}()
	return host
}

func TestExec(t *testing.T) {
	host := connect(t)
	for _, c := range []struct {
		script, stdin, stdout, stderr string
		status                        int
	}{
		{script: "printf out; printf err >&2; exit 200", stdout: "out", stderr: "err", status: 200},
		{script: "cat", stdin: "a\r\n\x00\xc0", stdout: "a\r\n\x00\xc0"},
		{script: "head -c 1", stdin: strings.Repeat("x", 1<<20), stdout: "x"},
		{script: "head -c 1000000 /dev/zero", stdout: strings.Repeat("\x00", 1000000)},
		{script: "kill -TERM $$", status: 143},
	} {
		var stdout, stderr strings.Builder
		stdio := control.Stdio{Stdin: strings.NewReader(c.stdin), Stdout: &stdout, Stderr: &stderr}
		status, err := host.Exec(t.Context(), stdio, "/bin/sh", "-c", c.script)
		if err != nil || status != c.status || stdout.String() != c.stdout || stderr.String() != c.stderr {
			t.Errorf("%s: got %d, %v, stdout %.40q, stderr %q", c.script, status, err, stdout.String(), stderr.String())
		}
	}
	if _, err := host.Exec(t.Context(), control.Stdio{}, "/no/such"); err == nil || !strings.Contains(err.Error(), "/no/such") {
		t.Errorf("a missing program gave %v", err)
	}
}

func TestBackgroundJobNeitherDelaysNorDies(t *testing.T) {
	var stdout strings.Builder
	if _, err := connect(t).Exec(t.Context(), control.Stdio{Stdout: &stdout}, "/bin/sh", "-c", "sleep 1000 & printf $!"); err != nil {
		t.Fatal(err)
	}
	pid, err := strconv.Atoi(stdout.String())
	if err != nil {
		t.Fatal(err)
	}
	if err := unix.Kill(pid, unix.SIGKILL); err != nil {
		t.Errorf("the job did not outlive its shell: %v", err)
	}
}

func TestHangingUpKillsTheCommand(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, w := io.Pipe()
	host := connect(t)
	go func() { _, _ = host.Exec(ctx, control.Stdio{Stdout: w}, "/bin/sh", "-c", "echo $$; exec sleep 1000") }()
	line, _ := bufio.NewReader(r).ReadString('\n')
	cancel()
	gone := "while kill -0 " + strings.TrimSpace(line) + "; do sleep 0.01; done"
	if status, err := host.Exec(t.Context(), control.Stdio{}, "/usr/bin/timeout", "30", "sh", "-c", gone); status != 0 || err != nil {
		t.Errorf("process %q is still there: %d, %v", line, status, err)
	}
}
