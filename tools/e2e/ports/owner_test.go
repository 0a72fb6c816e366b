package ports

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const nobody = 65534

// greet connects with a socket of that user's, sends a greeting, and returns the start of the reply.
func greet(uid, port int, greeting []byte) (string, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := unix.Setfsuid(uid); err != nil {
		return "", err
	}
	conn, err := net.Dial("tcp", loopback(port))
	if err := errors.Join(err, unix.Setfsuid(os.Geteuid())); err != nil {
		return "", err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(boottest.Patience))
	if _, err := conn.Write(greeting); err != nil {
		return "", err
	}
	reply, err := io.ReadAll(io.LimitReader(conn, 4))
	return string(reply), err
}

// listenersOf returns the lines of /proc/net that are a process's listening sockets, if those are TCP's or have a file.
func listenersOf(t *testing.T, pid string) (found []string) {
	descriptors, err := filepath.Glob("/proc/" + pid + "/fd/*")
	if err != nil || len(descriptors) == 0 {
		t.Fatalf("QEMU, as process %q, has no descriptors: %v", pid, err)
	}
	var sockets []string
	for _, path := range descriptors {
		target, _ := os.Readlink(path) // it may have been closed since
		sockets = append(sockets, target)
	}
	for table, inodeAt := range map[string]int{"tcp": 9, "tcp6": 9, "unix": 6} {
		text, err := os.ReadFile("/proc/net/" + table)
		must(t, err)
		for line := range strings.Lines(string(text)) {
			fields := strings.Fields(line)
			if !slices.Contains(sockets, "socket:["+fields[inodeAt]+"]") {
				continue
			}
			name := fields[len(fields)-1]
			_, errFile := os.Stat(name)
			if table == "unix" && (errFile == nil || name[0] == '@') || table != "unix" && fields[3] == "0A" {
				found = append(found, line)
			}
		}
	}
	return found
}

func adbHello(t *testing.T) []byte {
	const cnxn = 0x4e584e43
	hello, err := binary.Append(nil, binary.LittleEndian, [6]uint32{cnxn, 0x01000001, 4096, 0, 0, ^uint32(cnxn)})
	must(t, err)
	return hello
}

func TestADBReachesAResumedMachine(t *testing.T) {
	port := boottest.FreePort(t)
	defer start(t, boottest.Command(t, "run", "--warm", fmt.Sprint("--adb=", port), "--exec", "echo up; cat"))()
	if got, err := greet(os.Geteuid(), port, adbHello(t)); got != "CNXN" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestPortsAreTheOwners(t *testing.T) {
	adb, vnc, gdb, forward := boottest.FreePort(t), boottest.FreePort(t), boottest.FreePort(t), boottest.FreePort(t)
	greeter := serve(t, func(conn *net.TCPConn) { _, _ = io.WriteString(conn, "host") })
	pidFile := filepath.Join(t.TempDir(), "pid")
	cmd := boottest.Command(t, "run", "--exec", "echo up; cat",
		fmt.Sprint("--adb=", adb), fmt.Sprint("--display=vnc:", vnc), fmt.Sprint("--gdb=", gdb),
		fmt.Sprint("--forward=", forward, ":80"), fmt.Sprint("--reverse=80:", greeter), "--", "-pidfile", pidFile)
	go func() {
		// The machine boots once a debugger has detached from it.
		for reply := ""; reply != "+$OK" && t.Context().Err() == nil; time.Sleep(100 * time.Millisecond) {
			reply, _ = greet(os.Geteuid(), gdb, []byte("$D#44"))
		}
	}()
	defer start(t, cmd)()

	hello := adbHello(t)
	for port, c := range map[int]struct {
		greeting []byte
		want     string
	}{adb: {hello, "CNXN"}, vnc: {nil, "RFB "}, forward: {nil, "host"}} {
		if got, err := greet(os.Geteuid(), port, c.greeting); got != c.want {
			t.Errorf("the owner got %q, %v; want %q", got, err, c.want)
		}
	}
	t.Run("QEMU listens nowhere", func(t *testing.T) {
		pid, err := os.ReadFile(pidFile)
		must(t, err)
		if found := listenersOf(t, strings.TrimSpace(string(pid))); len(found) > 0 {
			t.Error(found)
		}
	})
	t.Run("another user is refused", func(t *testing.T) {
		if os.Geteuid() != 0 {
			t.Skip("only root can connect as another user; ownerport's own tests need no root")
		}
		for _, port := range []int{adb, vnc, gdb, forward} {
			if got, err := greet(nobody, port, hello); got != "" || !errors.Is(err, unix.ECONNRESET) {
				t.Errorf("port %d gave %q, %v", port, got, err)
			}
		}
	})
}

func TestADryRunGuardsNoPort(t *testing.T) {
	for _, flag := range []string{"--adb=6520", "--gdb=1234", "--display=vnc:5901", "--display", "--net=nat", "--forward=80"} {
		cmd := boottest.Command(t, "run", "--dry-run", flag)
		cmd.Env = append(os.Environ(), "DISPLAY=", "WAYLAND_DISPLAY=")
		if r := boottest.Run(t, cmd); r.Status != 125 || r.Stdout != "" || !strings.Contains(r.Stderr, "boots on its own cannot have") {
			t.Errorf("%s: %v", flag, r)
		}
	}
}
