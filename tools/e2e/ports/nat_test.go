package ports

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	insideVariable = "ZYGOBOOT_TEST_INSIDE_NAMESPACE"

	// Inside the namespace, remote stands for another host, and the name server gives its address for any name.
	remote     = "192.0.2.1"
	remoteName = "remote.test"
)

// isolate runs the test again in a network namespace that has no way out, and reports whether this is that run.
// prepare first fetches whatever the test will need.
func isolate(t *testing.T, prepare func()) (isInside bool) {
	if os.Getenv(insideVariable) != "" {
		setUpNamespace(t)
		return true
	}
	prepare()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), insideVariable+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: unix.CLONE_NEWNET | unix.CLONE_NEWNS}
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags = unix.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	out, err := cmd.CombinedOutput()
	if t.Logf("%s", out); err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name()+" ")) {
		t.Errorf("in a namespace of its own: %v", err)
	}
	return false
}

func setUpNamespace(t *testing.T) {
	if interfaces, err := net.Interfaces(); err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 }) {
		t.Fatalf("this is no new namespace: %v, %v", interfaces, err)
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	defer unix.Close(fd)
	up, err := unix.NewIfreq("lo")
	must(t, err)
	up.SetUint16(unix.IFF_UP)
	must(t, unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, up))
	alias, err := unix.NewIfreq("lo:1")
	must(t, err)
	must(t, alias.SetInet4Addr(net.ParseIP(remote).To4()))
	must(t, unix.IoctlIfreq(fd, unix.SIOCSIFADDR, alias))

	must(t, unix.Mount(boottest.WriteFile(t, "resolv.conf", "nameserver 127.0.0.53\n"), "/etc/resolv.conf", "", unix.MS_BIND, ""))
	nameServer, err := net.ListenPacket("udp4", "127.0.0.53:53")
	must(t, err)
	t.Cleanup(func() { nameServer.Close() })
	go answerNames(nameServer)
}

func answerNames(conn net.PacketConn) {
	const headerSize = 12
	for query := make([]byte, 1500); ; {
		n, client, err := conn.ReadFrom(query)
		if err != nil {
			return
		}
		question := query[headerSize : headerSize+bytes.IndexByte(query[headerSize:n], 0)+5]
		var answers byte
		var answer []byte
		if bytes.HasSuffix(question, []byte{0, 1, 0, 1}) { // of type A
			answers, answer = 1, append([]byte{0xc0, headerSize, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4}, net.ParseIP(remote).To4()...)
		}
		_, _ = conn.WriteTo(slices.Concat(query[:2], []byte{0x81, 0x80, 0, 1, 0, answers, 0, 0, 0, 0}, question, answer), client)
	}
}

// serveRemote serves a port of the other host.
func serveRemote(t *testing.T, port string, handle func(*net.TCPConn)) {
	l, err := net.Listen("tcp4", remote+":"+port)
	must(t, err)
	t.Cleanup(func() { l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			handle(conn.(*net.TCPConn))
			conn.Close()
		}
	}()
}

func mustSucceed(t *testing.T, args ...string) {
	if r := boottest.Zygoboot(t, args...); r.Status != 0 {
		t.Fatal(r)
	}
}

func TestNAT(t *testing.T) {
	probe := compileProbe(t)
	if !isolate(t, func() { mustSucceed(t, "exec", "--selinux=enforcing", probe, "serve") }) {
		return
	}
	serveRemote(t, "7", echoAtTheEnd)
	private := serve(t, func(*net.TCPConn) { t.Error("the guest reached the host's loopback") })

	t.Run("a name leads to another host", func(t *testing.T) {
		data := string(noise(3, 2<<20))
		cmd := boottest.Command(t, "exec", "--selinux=enforcing", "--net", "nat", "--user", "shell,inet", probe, "ask", remoteName+":7")
		cmd.Stdin = strings.NewReader(data)
		if r := boottest.Run(t, cmd); r.Status != 0 || r.Stdout != data {
			t.Errorf("exit status %d, and %d bytes: %s", r.Status, len(r.Stdout), r.Stderr)
		}
	})
	t.Run("the last write arrives", func(t *testing.T) {
		arrived := make(chan string, 1)
		serveRemote(t, "9", func(conn *net.TCPConn) {
			time.Sleep(time.Second) // so that the program has ended first
			arrived <- fmt.Sprint(io.Copy(io.Discard, conn))
		})
		mustSucceed(t, "exec", "--selinux=enforcing", "--net", "nat", probe, "send", remote+":9", "5000000")
		if got := <-arrived; got != "5000000 <nil>" {
			t.Errorf("got %s", got)
		}
	})
	for name, c := range map[string]struct {
		flag, script, want string
	}{
		"the host's loopback stays shut": {
			"--net=nat",
			fmt.Sprintf("probe try 10.0.2.2:%d 10.0.2.3:%[1]d 10.0.2.4:%[1]d %s:7; probe lookup %s; ls -Z /dev/socket/dnsproxyd", private, remote, remoteName),
			"no\nno\nno\nyes\n" + remote + "\nu:object_r:dnsproxyd_socket:s0 /dev/socket/dnsproxyd\n",
		},
		"adb's card lets nothing out": {
			fmt.Sprint("--adb=", boottest.FreePort(t)),
			fmt.Sprintf("until ip route add default via 10.0.2.2 2>/dev/null; do sleep 0.2; done; probe try 10.0.2.2:%d %s:7", private, remote),
			"no\nno\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := boottest.Zygoboot(t, "run", "--selinux=enforcing", "--timeout=4m", c.flag, "--file", probe+":/vendor/bin/probe", "--exec", c.script)
			if r.Status != 0 || r.Stdout != c.want || strings.Contains(r.Stderr, "denied") {
				t.Error(r)
			}
		})
	}
}
