package exec

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func place(t testing.TB, goarch string) string {
	return boottest.Program{Package: "./tools/e2e/exec/testdata/place", GOARCH: goarch}.Compile(t).Source
}

// ask runs a command that ends with the program place. Each of answers is a question, a colon and what it must answer.
func ask(t *testing.T, command []string, answers ...string) {
	t.Helper()
	args, want := append([]string{"exec"}, command...), ""
	for _, line := range answers {
		question, answer, _ := strings.Cut(line, ": ")
		args = append(args, question)
		question, _, _ = strings.Cut(question, "=")
		want += question + ": " + answer + "\n"
	}
	if r := boottest.Zygoboot(t, args...); r.Status != 0 || r.Stdout != want {
		t.Errorf("%q: want\n%sgot %v", command, want, r)
	}
}

func TestThePlaceOfEachUser(t *testing.T) {
	program := place(t, "amd64")
	as := func(user string, answers ...string) {
		t.Helper()
		ask(t, []string{"--user", user, program}, append(answers, "session: true", "pty: ok", "streams: ok", "files: 32768")...)
	}
	const online, offline = "sockets: ok, ok, ok", "sockets: EPERM, EPERM, ok"
	as("root", "seccomp: 0", online, "shm: ok", "temp: /data/local/tmp ok", "memory: 2048", "open=/dev/tun: ok")
	as("shell", "seccomp: 0", online, "temp: /data/local/tmp ok")
	as("system", "seccomp: 0", online, "temp: /data/local/tmp/system ok")
	as("u0_a1", "seccomp: 2", offline, "temp: /data/local/tmp/u0_a1 ok")
	as("u10_a1,inet", "seccomp: 2", online, "temp: /data/local/tmp/u10_a1 ok")
	// A 32-bit x86 program opens every socket through one call, whose arguments seccomp cannot see.
	ask(t, []string{"--user", "u0_a1", place(t, "386")}, "seccomp: 2", offline)

	cmd := boottest.Command(t, "exec", "--user", "u0_a1", program, "shm")
	if r := boottest.Run(t, cmd); r.Status == 0 || !strings.Contains(r.Stderr, "SIGSYS") {
		t.Errorf("an app that uses System V IPC: %v", r)
	}
	script := boottest.WriteFile(t, "script", "#!/usr/bin/python3\n")
	if err := syscall.Chmod(script, 0o755); err != nil {
		t.Fatal(err)
	}
	if r := boottest.Zygoboot(t, "exec", "--user", "u0_a1", script); r.Status != 126 {
		t.Errorf("an app that cannot start: %v", r)
	}
}

func TestRoomInTMPDIR(t *testing.T) {
	program := place(t, "amd64")
	small := []string{"--memory", "256", "--file", boottest.WriteFile(t, "given", "") + ":/data/local/tmp/given", program}
	ask(t, small, "memory: 256", "open=/data/local/tmp/given: ok", "fill=300: ok")

	t.Run("a full disk of the host fails the run", func(t *testing.T) {
		shared, err := cache.Open("")
		if err != nil {
			t.Fatal(err)
		}
		// In a namespace of its own, both folders that could hold the guest's disk have 16 MiB.
		const script = `mount -t tmpfs -o size=16m none "$ZYGOBOOT_CACHE" && mount --bind "$ZYGOBOOT_CACHE" /var/tmp &&
			ln -s "$0/v1" "$ZYGOBOOT_CACHE" || exit; "$@"; echo "status $?, left" $(ls -A /var/tmp)`
		zygoboot := boottest.Command(t, slices.Concat([]string{"exec", "--timeout", "90s"}, small, []string{"fill=300"})...)
		cmd := exec.Command("unshare", slices.Concat([]string{"--map-root-user", "--mount", "sh", "-c", script, shared.Dir()}, zygoboot.Args)...)
		cmd.Dir, cmd.Env = zygoboot.Dir, append(zygoboot.Environ(), "ZYGOBOOT_CACHE="+t.TempDir())
		r := boottest.Run(t, cmd)
		if !strings.HasSuffix(r.Stdout, "status 125, left v1\n") || !strings.Contains(r.Stderr, "No space left on device") {
			t.Error(r)
		}
	})
}

func TestVariablesAndLongArguments(t *testing.T) {
	program := place(t, "amd64")
	for name, value := range map[string]string{"RUST_BACKTRACE": "1", "CARGO_REGISTRY_TOKEN": "secret", "MINE_A": "a", "OTHER": "b"} {
		t.Setenv(name, value)
	}
	ask(t, []string{"--env", "MINE_*", "--env", "PATH=/mine", program},
		"env=RUST_BACKTRACE: 1", "env=CARGO_REGISTRY_TOKEN: ", "env=MINE_A: a", "env=OTHER: ", "env=PATH: /mine")

	// Linux takes 128 KiB in one string, and 2 MiB in all.
	long := "padding=" + strings.Repeat("x", 127<<10)
	t.Setenv("LONG", long)
	r := boottest.Zygoboot(t, slices.Concat([]string{"exec", "--env", "LONG", program, "lengths"}, slices.Repeat([]string{long}, 14))...)
	if r.Stdout != fmt.Sprintln("lengths:", 14*len(long), len(long)) {
		t.Errorf("status %d, %q, %.300q", r.Status, r.Stdout, r.Stderr)
	}
}

func TestJobControlOnATerminal(t *testing.T) {
	script := boottest.WriteFile(t, "script", "#!/system/bin/sh\nexec sh -i\n")
	if err := syscall.Chmod(script, 0o755); err != nil {
		t.Fatal(err)
	}
	program := place(t, "amd64")
	for _, user := range []string{"root", "u0_a1"} {
		cmd := boottest.Command(t, "exec", "--user", user, program, "session", "foreground")
		terminal := boottest.OnTerminal(t, cmd)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		terminal.Await("session: true")
		terminal.Await("foreground: ok")
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	}

	cmd := boottest.Command(t, "exec", "--env", "ENV=", script)
	terminal := boottest.OnTerminal(t, cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	terminal.Await("# ")
	terminal.Press("sh -c 'echo $((6*7)); exec cat'\r")
	terminal.Await("42")
	terminal.Press("\x1a")
	terminal.Await("Stopped")
	terminal.Press("kill -9 %1; exec sh -c 'exit 3'\r") // exit would refuse if the job had yet to die
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 3 {
		t.Error(err)
	}
}
