package exec

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A batch is one whose command only waits, so that the test itself can start the execs.
type batch struct {
	cmd      *exec.Cmd
	variable string
}

func startBatch(t *testing.T, flags ...string) batch {
	cmd := boottest.Command(t, slices.Concat([]string{"batch"}, flags, []string{"--", "sh", "-c", "env | grep ^ZYGOBOOT_BATCH=; exec cat"})...)
	cmd.Stderr = t.Output()
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = stdin.Close()
		_ = cmd.Wait() // the test's end kills it
	})
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	return batch{cmd, strings.TrimSpace(line)}
}

func (b batch) command(t *testing.T, args ...string) *exec.Cmd {
	cmd := boottest.Command(t, append([]string{"exec", "--timeout", boottest.Patience.String()}, args...)...)
	cmd.Env = append(os.Environ(), b.variable)
	return cmd
}

func (b batch) exec(t *testing.T, args ...string) boottest.Result {
	return boottest.Run(t, b.command(t, args...))
}

// sh returns an exec of a script, which lies in its current folder.
func (b batch) sh(t *testing.T, script string, flags ...string) *exec.Cmd {
	cmd := b.command(t, slices.Concat([]string{"--target", boottest.X86}, flags, []string{"./script"})...)
	if err := os.WriteFile(filepath.Join(cmd.Dir, "script"), []byte("#!/system/bin/sh\n"+script+"\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	return cmd
}

func (b batch) expect(t *testing.T, script, want string, flags ...string) {
	t.Helper()
	if r := boottest.Run(t, b.sh(t, script, flags...)); r != (boottest.Result{Stdout: want}) {
		t.Errorf("%s: want %q, got %v", script, want, r)
	}
}

// A waiter is an exec that has printed its first line, and reads its input.
type waiter struct {
	*exec.Cmd
	first  string
	stdin  io.WriteCloser
	stdout *bufio.Reader
	stderr strings.Builder
}

func startWaiter(t *testing.T, cmd *exec.Cmd) *waiter {
	w := &waiter{Cmd: cmd}
	cmd.Stderr = &w.stderr
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	w.stdin, w.stdout = stdin, bufio.NewReader(stdout)
	line, err := w.stdout.ReadString('\n')
	if err != nil {
		t.Fatal(w.finish())
	}
	w.first = strings.TrimSpace(line)
	return w
}

func (w *waiter) finish() boottest.Result {
	rest, _ := io.ReadAll(w.stdout)
	_ = w.Wait() // the result has its status
	return boottest.Result{Stdout: string(rest), Stderr: w.stderr.String(), Status: w.ProcessState.ExitCode()}
}

// machines returns the pids of the batch's QEMUs.
func (b batch) machines(t *testing.T) (pids []string) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", b.cmd.Process.Pid))
	if len(lists) == 0 {
		t.Fatal("the kernel lists no process's children")
	}
	for _, list := range lists {
		children, _ := os.ReadFile(list) // the thread may have ended
		for pid := range strings.FieldsSeq(string(children)) {
			if name, _ := os.ReadFile("/proc/" + pid + "/comm"); strings.HasPrefix(string(name), "qemu") {
				pids = append(pids, pid)
			}
		}
	}
	return pids
}

func TestABatch(t *testing.T) {
	program := warmed(t, "amd64")
	failing := boottest.Program{Package: "./tools/e2e/exec/testdata/failing", GOARCH: "amd64"}.Compile(t).Source
	b := startBatch(t, "--env", "K=V", "--target", boottest.X86)
	if pids := b.machines(t); len(pids) > 0 {
		t.Errorf("before its first use it has the machines %v", pids)
	}

	t.Run("streams and status", func(t *testing.T) {
		cmd := b.command(t, program, "echo", "a b")
		cmd.Stdin = strings.NewReader("in")
		if r := boottest.Run(t, cmd); r != (boottest.Result{Stdout: `["a b"] V in`, Stderr: "diagnostics", Status: 7}) {
			t.Error(r)
		}
		noise, _ := io.ReadAll(io.LimitReader(rand.NewChaCha8([32]byte{}), 4<<20))
		cmd = b.command(t, program, "copy")
		cmd.Stdin = strings.NewReader(string(noise))
		if r := boottest.Run(t, cmd); r.Status != 0 || r.Stdout != string(noise) {
			t.Errorf("of %d bytes, %d came back, with status %d and %q", len(noise), len(r.Stdout), r.Status, r.Stderr)
		}
	})

	t.Run("programs run side by side, and apart", func(t *testing.T) {
		first := startWaiter(t, b.sh(t, `setprop test.first 1; touch $TMPDIR/x /tmp/x made; echo $TMPDIR; read line; ls $TMPDIR /tmp/x`))
		b.expect(t, `getprop test.first; ls -A $TMPDIR /dev/shares/0 2>&1 | grep -c 'x\|script'; test -e /tmp/x -o -e `+first.Dir+`/made || echo apart`, "1\n0\napart\n")
		first.stdin.Close()
		if r := first.finish(); r.Status != 0 || !strings.HasSuffix(r.Stdout, "\nx\n") {
			t.Error(r)
		}
		if _, err := os.Stat(filepath.Join(first.Dir, "made")); err != nil {
			t.Error(err)
		}
		b.expect(t, `test -e `+first.first+` || echo removed; touch ../x 2>/dev/null || echo refused`, "removed\nrefused\n")
		b.expect(t, `touch made $TMPDIR/x && stat -c %U made`, "u0_a1\n", "--user", "u0_a1")
	})

	t.Run("leftovers end", func(t *testing.T) {
		b.expect(t, `setsid sh -c 'echo >started; exec sleep 7777' & until test -e started; do sleep 0.1; done`, "")
		b.expect(t, `ps -A -o ARGS | grep -c '^sleep 7777' || true`, "0\n")

		killed := startWaiter(t, b.sh(t, `echo started; sleep 8888`))
		_ = killed.Process.Kill()
		killed.finish()
		b.expect(t, `while ps -A -o ARGS | grep -q '^sleep 8888'; do sleep 0.1; done`, "")
	})

	t.Run("no count is lost", func(t *testing.T) {
		const programs = 6
		dir := t.TempDir()
		writeFiles(t, dir, map[string]string{"count": "0"})
		var all sync.WaitGroup
		for range programs {
			all.Go(func() {
				b.expect(t, `cd /mnt/c; (flock 0; n=$(cat count); echo $((n+1)) >count) <count`, "", "--share", dir+":/mnt/c")
			})
		}
		all.Wait()
		if r := boottest.Run(t, exec.Command("flock", "--nonblock", dir+"/count", "cat", dir+"/count")); r.Stdout != fmt.Sprintln(programs) {
			t.Error(r)
		}
	})

	t.Run("signals and a terminal", func(t *testing.T) {
		caught := startWaiter(t, b.command(t, program, "catch"))
		_ = caught.Process.Signal(syscall.SIGTERM)
		if r := caught.finish(); r != (boottest.Result{Stdout: "caught terminated\n"}) {
			t.Error(r)
		}
		interruptOnTerminal(t, b.command(t, program, "catch"))
	})

	t.Run("each failure is told to its own exec", func(t *testing.T) {
		bystander := startWaiter(t, b.sh(t, `echo started; read line; kill -SEGV $$`))
		cmd := b.command(t, failing, "raise", "6")
		if r := boottest.Run(t, cmd); cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGABRT || !strings.Contains(r.Stderr, "the index is") {
			t.Error("an abort:", r)
		}
		if r := b.exec(t, failing, "filter"); !strings.Contains(r.Stderr, "seccomp refused chroot") {
			t.Error("a refused call:", r)
		}
		if r := b.exec(t, "--timeout", "5s", failing, "hang"); r.Status != 124 || !strings.Contains(r.Stderr, "its threads") {
			t.Error("a time-out:", r)
		}
		bystander.stdin.Close()
		if r := bystander.finish(); r.Stderr != "zygoboot: ./script was killed by SIGSEGV\n" {
			t.Error("the bystander:", r)
		}
	})

	if pids := b.machines(t); len(pids) != 1 {
		t.Errorf("all of that took the machines %v", pids)
	}

	t.Run("other flags get another machine", func(t *testing.T) {
		b.expect(t, `echo "[$(getprop test.first)]"`, "[]\n", "--reverse", "7000")
		log := filepath.Join(t.TempDir(), "log")
		b.expect(t, `echo "[$(getprop test.first)]" $K`, "[] V\n", "--logcat", log)
		b.expect(t, `getprop test.first`, "1\n")
	})

	t.Run("a machine that dies is replaced", func(t *testing.T) {
		bystander := startWaiter(t, b.sh(t, `echo started; read line`))
		for _, r := range []boottest.Result{b.exec(t, failing, "panic"), bystander.finish()} {
			if r.Status != 125 || !strings.Contains(r.Stderr, "sysrq triggered crash") {
				t.Error(r)
			}
		}
		b.expect(t, `echo "[$(getprop test.first)]"`, "[]\n")
	})

	t.Run("a reboot is told to every program", func(t *testing.T) {
		bystander := startWaiter(t, b.sh(t, `echo started; read line`))
		for _, r := range []boottest.Result{boottest.Run(t, b.sh(t, `reboot; sleep 1000`)), bystander.finish()} {
			if r.Status != 125 || !strings.Contains(r.Stderr, "sys.powerctl=reboot") {
				t.Error(r)
			}
		}
	})

	t.Run("nothing outlives it", func(t *testing.T) {
		shared := startWaiter(t, b.sh(t, `echo started; read line`))
		alone := startWaiter(t, b.sh(t, `echo started; read line`, "--forward", strconv.Itoa(boottest.FreePort(t))))
		pids := b.machines(t)
		_ = b.cmd.Process.Kill()
		for _, r := range []boottest.Result{shared.finish(), alone.finish(), b.exec(t, program, "who")} {
			if r.Status != 125 || !strings.Contains(r.Stderr, "ended") {
				t.Error(r)
			}
		}
		for _, pid := range pids {
			awaitDeath(t, pid)
		}
	})
}

func awaitDeath(t *testing.T, pid string) {
	for deadline := time.Now().Add(boottest.Patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if stat, err := os.ReadFile("/proc/" + pid + "/stat"); err != nil || strings.Contains(string(stat), ") Z ") {
			return
		}
	}
	t.Errorf("process %s lives on", pid)
}

func TestABatchEndsAsItsCommandDoes(t *testing.T) {
	for want, args := range map[int][]string{0: {"true"}, 3: {"sh", "-c", "exit 3"}, 125: {}, 126: {os.DevNull}, 127: {"no-such-command"}} {
		if r := boottest.Zygoboot(t, append([]string{"batch", "--"}, args...)...); r.Status != want {
			t.Errorf("%q: want status %d, got %v", args, want, r)
		}
	}
	w := startWaiter(t, boottest.Command(t, "batch", "sh", "-c", "echo started; exec cat"))
	_ = w.Process.Signal(syscall.SIGTERM)
	if r := w.finish(); w.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
		t.Error("after SIGTERM:", r)
	}
}

func TestABatchRefusesABadFlagBeforeItsCommandRuns(t *testing.T) {
	for flag, value := range map[string]string{"--user": "no_such_user", "--env": "=V"} {
		if r := boottest.Zygoboot(t, "batch", flag, value, "--", "echo", "ran"); r.Status != 125 || r.Stdout != "" || !strings.Contains(r.Stderr, flag) {
			t.Errorf("%s %s: %v", flag, value, r)
		}
	}
}

func TestABatchWithinABatch(t *testing.T) {
	outer := startBatch(t, "--env", "OUTER=1", "--env", "BOTH=outer")
	name, address, _ := strings.Cut(outer.variable, "=")
	t.Setenv(name, address)
	startBatch(t, "--env", "BOTH=inner").expect(t, `echo $OUTER $BOTH`, "1 inner\n")
}

func TestABatchsForwardedPortGoesToItsNewMachine(t *testing.T) {
	b := startBatch(t, "--forward", strconv.Itoa(boottest.FreePort(t)))
	b.expect(t, `setprop test.first 1`, "")
	b.expect(t, `echo "[$(getprop test.first)]"`, "[]\n", "--reverse", "7000")
}
