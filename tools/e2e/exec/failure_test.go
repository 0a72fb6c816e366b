package exec

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// failing returns a program that goes wrong on request, once a machine with those flags has been saved for it.
func failing(t *testing.T, goarch string, flags ...string) string {
	program := boottest.Program{Package: "./tools/e2e/exec/testdata/failing", GOARCH: goarch}.Compile(t).Source
	if r := execute(t, append(flags, program, "exit", "0")...); r.Status != 0 {
		t.Fatal(r)
	}
	return program
}

func execute(t *testing.T, args ...string) boottest.Result {
	t.Helper()
	return runToEnd(t, boottest.Command(t, append([]string{"exec"}, args...)...))
}

// runToEnd gives a death by signal N as the status -N.
func runToEnd(t *testing.T, cmd *exec.Cmd) boottest.Result {
	t.Helper()
	r := boottest.Run(t, cmd)
	r.Status = endingOf(cmd)
	return r
}

func endingOf(cmd *exec.Cmd) int {
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
		return -int(status.Signal())
	}
	return cmd.ProcessState.ExitCode()
}

// expect checks the status, and that standard error matches each pattern.
func expect(t *testing.T, r boottest.Result, status int, patterns ...string) {
	t.Helper()
	if r.Status != status {
		t.Errorf("want status %d, got %v", status, r)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(r.Stderr) {
			t.Errorf("want %q, got %v", pattern, r)
		}
	}
}

// awaitLine starts cmd, and returns once the stream that pipe opens has shown text.
func awaitLine(t *testing.T, cmd *exec.Cmd, pipe func() (io.ReadCloser, error), text string) io.Closer {
	t.Helper()
	stream, err := pipe()
	if err := errors.Join(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	var seen []string
	for lines := bufio.NewScanner(stream); lines.Scan(); seen = append(seen, lines.Text()) {
		if strings.Contains(lines.Text(), text) {
			return stream
		}
	}
	t.Fatalf("want %q, got %q and %v", text, seen, cmd.Wait())
	return nil
}

func TestAFailureExplainsItself(t *testing.T) {
	program := failing(t, "amd64")
	const nothing = `\A\z`
	expect(t, execute(t, program, "exit", "0"), 0, nothing)
	expect(t, execute(t, program, "exit", "134"), 134, nothing)
	expect(t, execute(t, program, "raise", "13"), -13, nothing)
	expect(t, execute(t, program, "raise", "6"), -6, "was killed by SIGABRT\n", `(?i)the index is \\x1b\[2Jcorrupt`)
	expect(t, execute(t, program, "raise", "9"), -9, `\Azygoboot: \S+ was killed by SIGKILL\nthe crash log:\n.*\n\z`)
	expect(t, execute(t, program, "filter"), -int(syscall.SIGSYS), `seccomp refused chroot \(x86_64 system call 161\) in failing`)
	expect(t, execute(t, "--user", "u0_a1", program, "parent", "chroot"), 3, "seccomp refused chroot ")
	expect(t, execute(t, "--timeout", "10s", program, "parent", "hang"), 124,
		"timed out after 10s", `pid \d+: \S+ parent hang\n`, `pid \d+: \S+ hang\n`, `thread [\d, ]+ \(failing\S*\) sleeps in .*futex`,
		`\nmain\.hang\(`, `\nos/exec\.\(\*Cmd\)\.Wait\(`)

	cmd := boottest.Command(t, "exec", program, "hang")
	var diagnostics strings.Builder
	cmd.Stderr = &diagnostics
	awaitLine(t, cmd, cmd.StdoutPipe, "hanging")
	if err := errors.Join(cmd.Process.Signal(syscall.SIGABRT), cmd.Wait()); endingOf(cmd) != -6 || diagnostics.Len() > 0 {
		t.Errorf("after the user's own signal: %v, %q", err, &diagnostics)
	}
}

func TestAKillForMemoryNamesTheFlag(t *testing.T) {
	program := failing(t, "amd64", "--memory", "256")
	const advice = `out of memory, and its kernel killed .*failing.*; give it more than 256 MiB with --memory`
	expect(t, execute(t, "--memory", "256", program, "eat"), -9, advice)
	expect(t, execute(t, "--memory", "256", program, "parent", "eat"), 3, advice)
}

func TestTheLogIsSavedHoweverTheRunEnds(t *testing.T) {
	program, file := failing(t, "amd64"), filepath.Join(t.TempDir(), "run.log")
	saved := func(want ...string) {
		t.Helper()
		log, err := os.ReadFile(file)
		if strings.Count(string(log), "the run starts") != 1 || err != nil {
			t.Errorf("want the log of one run, got %q, %v", log, err)
		}
		for _, line := range want {
			if !strings.Contains(string(log), ": "+line+"\n") {
				t.Errorf("the log lacks %q", line)
			}
		}
	}
	const ended = "the run has ended"
	expect(t, execute(t, "--logcat", file, program, "flood"), 0, `\A\z`)
	saved("0", "1500", "2999", ended)
	expect(t, execute(t, "--logcat", file, program, "raise", "11"), -11)
	saved("about to raise", ended)
	expect(t, execute(t, "--logcat", file, "--timeout", "10s", program, "hang"), 124)
	saved("about to hang", ended)
	expect(t, execute(t, "--logcat", file, program, "panic"), 125, "did not finish: kernel panic: sysrq", `the console:\n(?s:.*)Trigger a crash`)
	saved("about to panic")

	cmd := boottest.Command(t, "exec", "--logcat", file, program, "talk")
	if err := errors.Join(awaitLine(t, cmd, cmd.StdoutPipe, "y").Close(), cmd.Wait()); endingOf(cmd) != -13 {
		t.Errorf("with no reader for its output: %v", err)
	}
	saved("about to talk", ended)

	link := filepath.Join(t.TempDir(), "link")
	if err := os.Link(program, link); err != nil {
		t.Fatal(err)
	}
	expect(t, execute(t, "--logcat", link, program, "exit", "0"), 125, "would overwrite the program")
	expect(t, execute(t, "--logcat", program, boottest.WriteFile(t, "script", "#!/system/bin/sh\n")), 125, "would overwrite a program")
	expect(t, execute(t, "--logcat", t.TempDir(), program, "exit", "0"), 125, "is a folder")
	expect(t, execute(t, "--logcat", "/dev/full", program, "exit", "0"), 125, "the log is not complete.*no space left")
}

// checkStrace wants the calls from the program's first to its last, and the program none the wiser.
func checkStrace(t *testing.T, goarch string) string {
	program := failing(t, goarch, "--strace")
	r := execute(t, "--strace", "--user", "u0_a1", program, "exit", "7")
	expect(t, r, 7, "sched_getaffinity", `write\(1, "exiting", 7`, `exit_group\(7`, `\+\+\+ exited with 7 \+\+\+\n\z`)
	if r.Stdout != "exiting" || strings.Contains(r.Stderr, "--- SIGSTOP") {
		t.Error(r)
	}
	return program
}

func TestStrace(t *testing.T) {
	checkStrace(t, "386")
	program := checkStrace(t, "amd64")
	expect(t, execute(t, "--strace", program, "raise", "6"), -6, `\+\+\+ killed by SIGABRT`, "the index is")
	expect(t, execute(t, "--strace", program, "parent", "exit", "5"), 3, `execve\(`, `exit_group\(5`)
	expect(t, execute(t, "--strace", "--gdb", "5039", program), 125, "only one tracer")
}

// heldForDebugger returns a run of a program that would exit 7, and the port on which it waits.
func heldForDebugger(t *testing.T, goarch string) (cmd *exec.Cmd, port string) {
	program := boottest.Program{Package: "./tools/e2e/exec/testdata/failing", GOARCH: goarch}.Compile(t).Source
	port = strconv.Itoa(boottest.FreePort(t))
	cmd = boottest.Command(t, "exec", "--gdb", port, "--timeout", boottest.Patience.String(), program, "exit", "7")
	awaitLine(t, cmd, cmd.StderrPipe, "waiting for a debugger")
	return cmd, port
}

// checkDebugger wants the program stopped, and then to run to its end with no signal but Go's own SIGURG.
func checkDebugger(t *testing.T, goarch string) {
	cmd, port := heldForDebugger(t, goarch)
	debugger := dialDebugger(t, port)
	for _, step := range [][2]string{{"?", "T"}, {"QPassSignals:10", "OK"}, {"c", "W07"}} {
		if answer := debugger.ask(t, step[0]); !strings.HasPrefix(answer, step[1]) {
			t.Fatalf("%s: want %s, got %q", step[0], step[1], answer)
		}
	}
	if err := errors.Join(debugger.Close(), cmd.Wait()); endingOf(cmd) != 7 {
		t.Errorf("after a debugger had let it run: %v", err)
	}
}

func TestADebugger(t *testing.T) {
	checkDebugger(t, "amd64")
	cmd, _ := heldForDebugger(t, "amd64")
	if err := errors.Join(cmd.Process.Signal(syscall.SIGINT), cmd.Wait()); endingOf(cmd) != 130 {
		t.Errorf("after Ctrl-C, with no debugger: %v", err)
	}
	expect(t, execute(t, "--gdb", "0", "program"), 125, "want a port")
}

// A remote is a debugger's end of GDB's remote protocol.
type remote struct {
	net.Conn
	answers *bufio.Reader
}

func dialDebugger(t *testing.T, port string) remote {
	conn, err := net.Dial("tcp", "127.0.0.1:"+port)
	if err != nil {
		t.Fatal(err)
	}
	return remote{conn, bufio.NewReader(conn)}
}

func (r remote) ask(t *testing.T, request string) string {
	var sum byte
	for _, c := range []byte(request) {
		sum += c
	}
	_, errSend := fmt.Fprintf(r, "$%s#%02x", request, sum)
	_, errStart := r.answers.ReadString('$')
	answer, errEnd := r.answers.ReadString('#')
	_, errAck := fmt.Fprint(r, "+")
	if err := errors.Join(errSend, errStart, errEnd, errAck); err != nil {
		t.Fatal(request, ": ", err)
	}
	return answer
}
