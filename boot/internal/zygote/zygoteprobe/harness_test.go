package zygoteprobe

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/property"
)

var appProcess = flag.String("app_process", "", "the `path` of an app_process that links this package")

const (
	patience = 90 * time.Second
	appUID   = 10500
)

func TestMain(m *testing.M) {
	flag.Parse()
	if *appProcess == "" {
		fmt.Println("these tests need a guest; tools/e2e/zygote runs them in one")
		return
	}
	m.Run()
}

// A zygote is one that a test has started, as init would, with sockets open to all.
type zygote struct {
	pid        int
	main, pool *zygoteprocess.Conn
}

type zygoteOptions struct {
	runtime []string // before the parent folder
	options []string // after --zygote
	preload string
}

func startZygote(t testing.TB, o zygoteOptions) *zygote {
	t.Helper()
	cmd := exec.Command(*appProcess, slices.Concat(o.runtime, []string{"/system/bin", "--zygote", "--socket-name=probe", "--abi-list=a,b"}, o.options)...)
	cmd.Env = []string{"PATH=/system/bin", "ANDROID_SOCKET_probe=3", "ANDROID_SOCKET_usap_pool_secondary=4", preloadVariable + "=" + o.preload}
	cmd.Stderr = os.Stderr
	var conns []*zygoteprocess.Conn
	for _, pool := range []bool{false, true} {
		fd := must(unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
		f := os.NewFile(uintptr(fd), "socket")
		defer f.Close()
		path := fmt.Sprintf("/dev/socket/probe%d", time.Now().UnixNano())
		check(t, unix.Bind(fd, &unix.SockaddrUnix{Name: path}))
		check(t, os.Chmod(path, 0o666))
		c := &zygoteprocess.Conn{Path: path, Timeout: patience, Pool: pool}
		t.Cleanup(func() {
			c.Close()
			os.Remove(path)
		})
		cmd.ExtraFiles, conns = append(cmd.ExtraFiles, f), append(conns, c)
	}
	check(t, cmd.Start())
	t.Cleanup(func() {
		check(t, unix.Kill(-cmd.Process.Pid, unix.SIGKILL))
		_ = cmd.Wait() // it was killed
	})
	z := &zygote{pid: cmd.Process.Pid, main: conns[0], pool: conns[1]}
	z.checkAlive(t)
	return z
}

func (z *zygote) checkAlive(t testing.TB) {
	t.Helper()
	if pid, err := z.main.QueryString(zygotewire.GetPID); pid != strconv.Itoa(z.pid) {
		t.Fatalf("--get-pid = %q, %v; want %d", pid, err, z.pid)
	}
}

// children lists the zygote's children, zombies included.
func (z *zygote) children() (pids []int) {
	for _, pid := range must(procfs.Proc.PIDs()) {
		if pid > z.pid && process(pid).PPID == z.pid { // ids do not wrap in so short a boot
			pids = append(pids, pid)
		}
	}
	return pids
}

// awaitPool returns the members of the pool once n of them are waiting.
func (z *zygote) awaitPool(t testing.TB, n int) (pids []int) {
	t.Helper()
	eventually(t, "the pool fills", func() bool {
		pids = slices.DeleteFunc(z.children(), func(pid int) bool {
			return name(pid) != "usap"+strconv.Itoa(strconv.IntSize) || status(pid, "State") != "S (sleeping)"
		})
		return len(pids) == n
	})
	z.checkAlive(t) // by its answer, the zygote has finished with the last fork or death
	return pids
}

// request is what the activity manager would ask for.
func request() *zygotewire.Spawn {
	return &zygotewire.Spawn{
		UID: zygotewire.Some(appUID), GID: zygotewire.Some(appUID), Groups: []uint32{3003, 9997},
		NiceName: "com.zygoboot.probe", AppDataDir: "/data/data/com.zygoboot.probe",
		MountExternal: zygotewire.MountExternalDefault, Class: probeClass,
	}
}

// An app is a running probe.
type app struct {
	zygotewire.Result
	latency time.Duration // from the request to its main
	socket  *os.File
	lines   *bufio.Reader
}

func launch(t testing.TB, c *zygoteprocess.Conn, req *zygotewire.Spawn) *app {
	t.Helper()
	a, err := tryLaunch(t, c, req)
	check(t, err)
	return a
}

func tryLaunch(t testing.TB, c *zygoteprocess.Conn, req *zygotewire.Spawn) (*app, error) {
	pair := must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
	timeout := unix.NsecToTimeval(int64(patience))
	_ = unix.SetsockoptTimeval(pair[0], unix.SOL_SOCKET, unix.SO_RCVTIMEO, &timeout) // the test's own limit remains
	a := &app{socket: os.NewFile(uintptr(pair[0]), "app")}
	a.lines = bufio.NewReader(a.socket)
	t.Cleanup(func() { a.socket.Close() })

	var asked unix.Timespec
	err := unix.ClockGettime(unix.CLOCK_BOOTTIME, &asked)
	if err == nil {
		a.Result, err = c.Spawn(req, pair[1], pair[1], pair[1])
	}
	unix.Close(pair[1])
	if err != nil {
		return nil, err
	}
	line, _ := a.lines.ReadString('\n')
	began, err := strconv.ParseInt(strings.TrimSpace(line), 10, 64)
	a.latency = time.Duration(began - asked.Nano())
	return a, err
}

func (a *app) ask(t testing.TB, command string) string {
	t.Helper()
	fmt.Fprintln(a.socket, command)
	line, err := a.lines.ReadString('\n')
	check(t, err)
	return strings.TrimSuffix(line, "\n")
}

// stop ends the app, and waits until it has been reaped.
func (a *app) stop(t testing.TB) {
	t.Helper()
	a.socket.Close()
	awaitGone(t, fmt.Sprint("/proc/", a.PID))
}

func awaitGone(t testing.TB, path string) {
	t.Helper()
	eventually(t, path+" goes", func() bool { return unix.Access(path, unix.F_OK) != nil })
}

// connectAs returns a connection whose peer credentials have the given uid.
func connectAs(t testing.TB, z *zygote, uid int) *zygoteprocess.Conn {
	t.Helper()
	c := &zygoteprocess.Conn{Path: z.main.Path, Timeout: patience}
	t.Cleanup(c.Close)
	// Only the effective uid changes, so that it can change back.
	check(t, syscall.Seteuid(uid))
	_, err := c.QueryString(zygotewire.GetPID)
	check(t, errors.Join(syscall.Seteuid(0), err))
	return c
}

func setprop(t testing.TB, name, value string) {
	t.Helper()
	old := property.Get(name)
	check(t, property.Set(name, value))
	t.Cleanup(func() { check(t, property.Set(name, old)) })
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func expect[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %#v, want %#v", what, got, want)
	}
}
