package zygoteprobe

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
)

// send connects and writes text, as far as the zygote takes it.
func send(t *testing.T, path, text string, fds ...int) *os.File {
	t.Helper()
	fd := must(unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
	f := os.NewFile(uintptr(fd), path)
	t.Cleanup(func() { f.Close() })
	check(t, unix.Connect(fd, &unix.SockaddrUnix{Name: path}))
	var rights []byte
	if len(fds) > 0 {
		rights = unix.UnixRights(fds...)
	}
	if text != "" {
		_ = unix.Sendmsg(fd, []byte(text), rights, nil, unix.MSG_NOSIGNAL) // it may hang up part way
	}
	return f
}

// exchange sends text, and returns all that comes back.
func exchange(t *testing.T, path, text string, fds ...int) string {
	t.Helper()
	f := send(t, path, text, fds...)
	check(t, unix.Shutdown(int(f.Fd()), unix.SHUT_WR))
	reply, _ := io.ReadAll(f) // a hang-up with bytes unread is a reset
	f.Close()
	return string(reply)
}

func lines(args ...string) string {
	return fmt.Sprintf("%d\n%s\n", len(args), strings.Join(args, "\n"))
}

func TestWireFormat(t *testing.T) {
	z := startZygote(t, zygoteOptions{})
	z.awaitPool(t, 2)
	before := len(openFiles(z.pid))

	const refused, abis = "\xff\xff\xff\xff\x00", "\x00\x00\x00\x03a,b"
	pid := strconv.Itoa(z.pid)
	for _, c := range []struct {
		name, request, reply string
		fds                  []int
	}{
		{name: "ABI list", request: lines("--query-abi-list"), reply: abis},
		{name: "pid", request: lines("--get-pid"), reply: fmt.Sprintf("\x00\x00\x00%c%s", len(pid), pid)},
		{name: "preload", request: lines("--preload-default"), reply: "\x00\x00\x00\x01"},
		{name: "boot completed", request: lines("--boot-completed"), reply: "\x00\x00\x00\x00"},
		{name: "exemptions", request: lines("--set-api-denylist-exemptions", "La/B;", "Lc/D;"), reply: "\x00\x00\x00\x00"},
		{name: "no exemptions", request: lines("--set-api-blacklist-exemptions"), reply: "\x00\x00\x00\x00"},
		{name: "log rate", request: lines("--hidden-api-log-sampling-rate=0"), reply: "\x00\x00\x00\x00"},
		{name: "statslog rate", request: lines("--hidden-api-statslog-sampling-rate=-1"), reply: "\x00\x00\x00\x00"},
		{name: "preload an app", request: lines("--preload-app", "AAAA"), reply: refused[:4]},
		{name: "a bad query", request: lines("--boot-completed", "x"), reply: refused[:4]},
		{name: "several at once", request: lines("x") + strings.Repeat(lines("--query-abi-list"), 50), reply: refused + strings.Repeat(abis, 50)},
		{name: "capabilities", request: lines("--runtime-args", "--capabilities=1,1", probeClass), reply: refused},
		{name: "two uids", request: lines("--runtime-args", "--setuid=10000", "--setuid=0", probeClass), reply: refused},
		{name: "unknown class", request: lines("--runtime-args", "no.Such"), reply: refused},
		{name: "two descriptors", request: lines("--runtime-args", probeClass), reply: refused, fds: []int{0, 1}},
		{name: "nine descriptors", request: lines("--runtime-args", probeClass), fds: make([]int, 9)},
		{name: "no count", request: "hello\n"},
		{name: "too many arguments", request: "1025\n"},
		{name: "cut short", request: "3\n--runtime-args\n"},
		{name: "too long", request: lines(strings.Repeat("x", 100_000))},
	} {
		expect(t, c.name, exchange(t, z.main.Path, c.request, c.fds...), c.reply)
	}
	expect(t, "a query to the pool", exchange(t, z.pool.Path, lines("--get-pid")), refused[:4])

	gingerbread := lines("--runtime-init", "--setuid=10500", "--setgid=10500", "--setgroups=3003", probeClass)
	if reply := exchange(t, z.main.Path, gingerbread); len(reply) != 5 || reply[0] != 0 || reply[4] != 0 {
		t.Errorf("the reply to a spawn is %q, want a pid and a zero", reply)
	}
	// The log's descriptor comes and goes.
	eventually(t, "the zygote has closed what it was sent", func() bool { return len(openFiles(z.pid)) <= before+1 })
}

// All requests are waiting when the zygote first reads. Two descriptors get a
// spawn refused, which shows who was given them.
func TestDescriptorsStayWithTheirRequest(t *testing.T) {
	z := startZygote(t, zygoteOptions{})
	spawn := lines("--runtime-args", "--setuid=10500", "--setgid=10500", probeClass)
	for owner := range 3 {
		check(t, unix.Kill(z.pid, unix.SIGSTOP))
		f := send(t, z.main.Path, "")
		for i := range 3 {
			var rights []byte
			if i == owner {
				rights = unix.UnixRights(0, 1)
			}
			check(t, unix.Sendmsg(int(f.Fd()), []byte(spawn), rights, nil, 0))
		}
		check(t, unix.Kill(z.pid, unix.SIGCONT))
		for i := range 3 {
			refused := must(zygotewire.ReadResult(f)).PID == zygotewire.Refused
			expect(t, fmt.Sprintf("request %d is refused when %d has the descriptors", i, owner), refused, i == owner)
		}
	}
}

func TestClientTurnsThePoolOffAndOn(t *testing.T) {
	z := startZygote(t, zygoteOptions{})
	z.awaitPool(t, 2)
	expect(t, "reply", exchange(t, z.main.Path, lines("--usap-pool-enabled=false")), "\x00\x00\x00\x00")
	z.awaitPool(t, 0)
	expect(t, "reply", exchange(t, z.main.Path, lines("--usap-pool-enabled=true")), "\x00\x00\x00\x00")
	z.awaitPool(t, 2)
}

func TestSlowClientsDelayNoOther(t *testing.T) {
	z := startZygote(t, zygoteOptions{})
	var stalled []*os.File
	for range 3 {
		stalled = append(stalled, send(t, z.main.Path, "2\n--runtime-"), send(t, z.pool.Path, "2"))
	}
	deaf := send(t, z.main.Path, strings.Repeat(lines("--get-pid"), 5000))
	wrapped := send(t, z.main.Path, lines("--runtime-args", "--invoke-with", "sleep 1000;", probeClass))

	launch(t, z.main, request())
	launch(t, z.pool, request())
	if n, _, err := unix.Recvfrom(int(wrapped.Fd()), make([]byte, 5), unix.MSG_DONTWAIT); !errors.Is(err, unix.EAGAIN) {
		t.Errorf("the request whose wrapper hangs was over before the later ones: %d, %v", n, err)
	}
	for _, f := range append(stalled, deaf) {
		eventually(t, "the zygote hangs up", func() bool {
			n, _ := unix.Poll([]unix.PollFd{{Fd: int32(f.Fd())}}, 0)
			return n > 0
		})
	}
	z.checkAlive(t)
}

func TestManyClients(t *testing.T) {
	z := startZygote(t, zygoteOptions{})
	system := connectAs(t, z, 1000)
	var wg sync.WaitGroup
	for i := range 12 {
		c := &zygoteprocess.Conn{Path: []string{z.main.Path, z.pool.Path}[i%2], Pool: i%2 == 1, Timeout: patience}
		t.Cleanup(c.Close)
		wg.Go(func() {
			req := request()
			req.NiceName = fmt.Sprint("probe", i)
			if a, err := tryLaunch(t, c, req); err != nil {
				t.Error(err)
			} else {
				expect(t, "argv of the pid in the reply", name(a.PID), req.NiceName)
			}
		})
	}
	wg.Wait()

	first := send(t, z.main.Path, "")
	for range 520 {
		send(t, z.main.Path, "")
	}
	if _, err := first.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("the oldest of too many connections read %v, want a hang-up", err)
	}
	// Had it lost its connection, it would now connect as root, and be obeyed.
	if _, err := system.Spawn(&zygotewire.Spawn{UID: zygotewire.Some(0), Class: probeClass}); !errors.Is(err, zygoteprocess.ErrRefused) {
		t.Errorf("another user's connection did not outlast the crowd: %v", err)
	}
}

func TestPeerCredentials(t *testing.T) {
	z := startZygote(t, zygoteOptions{})
	system, app := connectAs(t, z, 1000), connectAs(t, z, appUID)
	for name, c := range map[string]struct {
		conn *zygoteprocess.Conn
		req  zygotewire.Spawn
	}{
		"system asks for root":      {system, zygotewire.Spawn{UID: zygotewire.Some(0)}},
		"system asks for a wrapper": {system, zygotewire.Spawn{InvokeWith: "env"}},
		"an app asks for a uid":     {app, zygotewire.Spawn{UID: zygotewire.Some(appUID + 1)}},
		"an app asks for a group":   {app, zygotewire.Spawn{Groups: []uint32{3010}}},
	} {
		c.req.Class = probeClass
		if _, err := c.conn.Spawn(&c.req); !errors.Is(err, zygoteprocess.ErrRefused) {
			t.Errorf("%s: %v, want a refusal", name, err)
		}
	}
	const ids = "10500 10500 10500 10500"
	expect(t, "uids that system asked for", status(launch(t, system, request()).PID, "Uid"), ids)
	expect(t, "uids of an app's child", status(launch(t, app, &zygotewire.Spawn{Class: probeClass}).PID, "Uid"), ids)
}
