package run

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func TestQEMUNeverOutlivesTheCommand(t *testing.T) {
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143, syscall.SIGHUP: 129, syscall.SIGKILL: -1} {
		t.Run(signal.String(), func(t *testing.T) {
			port, pidFile := boottest.FreePort(t), filepath.Join(t.TempDir(), "pid")
			cmd := run(t, "--gdb", strconv.Itoa(port), "--", "-pidfile", pidFile)
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			askDebugStub(t, port)
			text, err := os.ReadFile(pidFile)
			pid, _ := strconv.Atoi(strings.TrimSpace(string(text)))
			if err != nil || pid == 0 {
				t.Fatalf("QEMU's pid is %q, %v", text, err)
			}

			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != status {
				t.Errorf("%v, want exit status %d", cmd.ProcessState, status)
			}
			for deadline := time.Now().Add(30 * time.Second); alive(pid); time.Sleep(10 * time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatal("QEMU is still running, and was killed:", unix.Kill(pid, unix.SIGKILL))
				}
			}
		})
	}
}

func alive(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

// askDebugStub waits for QEMU's gdb stub, and checks that the machine has stopped for it.
func askDebugStub(t *testing.T, port int) {
	ctx := boottest.Context(t)
	conn, err := net.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	for ; err != nil && ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		conn, err = net.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_, _ = io.WriteString(conn, "$?#3f")
	if reply, err := bufio.NewReader(conn).ReadString('#'); !strings.Contains(reply, "$T05") {
		t.Fatalf("the stub replied %q, %v; want a stop", reply, err)
	}
}

func TestSignalEndsACommandThatNothingReads(t *testing.T) {
	cmd := run(t, "--exec", "yes")
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		// One page holds less than a message, so a write is under way for as long as output flows.
		_, err = unix.FcntlInt(stdout.(*os.File).Fd(), unix.F_SETPIPE_SZ, 4096)
	}
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := io.CopyN(io.Discard, stdout, 100_000); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 143 {
		t.Errorf("%v, want exit status 143", cmd.ProcessState)
	}
}
