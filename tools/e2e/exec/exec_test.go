// Package exec tests zygoboot exec, run --warm and --share.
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
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

func probe(t testing.TB, goarch string) string {
	return boottest.Program{Package: "./tools/e2e/exec/testdata/probe", GOARCH: goarch}.Compile(t).Source
}

// warmed returns the probe, once a machine has been saved for it.
func warmed(t testing.TB, goarch string) string {
	program := probe(t, goarch)
	if r := boottest.Zygoboot(t, "exec", program, "who"); r.Status != 0 || r.Stdout != goarch+" 0" {
		t.Fatal(r)
	}
	return program
}

func writeFiles(t testing.TB, dir string, files map[string]string) {
	for name, text := range files {
		file := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestTheHeaderPicksTheTarget(t *testing.T) {
	for _, goarch := range []string{"amd64", "386", "arm64", "arm"} {
		warmed(t, goarch)
	}
}

func TestStreamsAndStatus(t *testing.T) {
	program := warmed(t, "amd64")
	cmd := boottest.Command(t, "exec", "--env", "K=V", program, "echo", "a b", "$x;", "", "--cold")
	cmd.Stdin = strings.NewReader("in")
	want := boottest.Result{Stdout: `["a b" "$x;" "" "--cold"] V in`, Stderr: "diagnostics", Status: 7}
	if r := boottest.Run(t, cmd); r != want {
		t.Error(r)
	}

	noise, _ := io.ReadAll(io.LimitReader(rand.NewChaCha8([32]byte{}), 4<<20))
	cmd = boottest.Command(t, "exec", program, "copy")
	cmd.Stdin = strings.NewReader(string(noise))
	if r := boottest.Run(t, cmd); r.Status != 0 || r.Stdout != string(noise) {
		t.Errorf("of %d bytes, %d came back, with status %d and %q", len(noise), len(r.Stdout), r.Status, r.Stderr)
	}
}

func TestEachMachineIsFresh(t *testing.T) {
	program := warmed(t, "amd64")
	seen := map[string]bool{}
	for range 3 {
		var random string
		var marked bool
		var now int64
		before := time.Now().Unix()
		r := boottest.Zygoboot(t, "exec", program, "fresh")
		_, err := fmt.Sscan(r.Stdout, &random, &marked, &now)
		if err != nil || seen[random] || marked || now < before || now > time.Now().Unix() {
			t.Errorf("from second %d on, after %v: %v", before, seen, r)
		}
		seen[random] = true
	}
}

func TestSignals(t *testing.T) {
	program := warmed(t, "amd64")
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1} {
		cmd := boottest.Command(t, "exec", "--timeout", boottest.Patience.String(), program, "catch")
		stdout, err := cmd.StdoutPipe()
		if err := errors.Join(err, cmd.Start()); err != nil {
			t.Fatal(err)
		}
		lines := bufio.NewScanner(stdout)
		lines.Scan()
		err = cmd.Process.Signal(signal)
		lines.Scan()
		if err := errors.Join(err, cmd.Wait()); err != nil || lines.Text() != "caught "+signal.String() {
			t.Errorf("%v: %q, %v", signal, lines.Text(), err)
		}
	}

	cmd := boottest.Command(t, "exec", program, "die")
	if r := boottest.Run(t, cmd); cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGKILL {
		t.Errorf("a program that is killed: %v", r)
	}
	if r := boottest.Zygoboot(t, "exec", "--timeout", "2s", program, "catch"); r.Status != 124 {
		t.Errorf("a program that does not end: %v", r)
	}
}

func TestATerminalGivesAPty(t *testing.T) {
	interruptOnTerminal(t, boottest.Command(t, "exec", warmed(t, "amd64"), "catch"))
}

// interruptOnTerminal runs the probe's "catch" on a terminal, and presses Ctrl-C.
func interruptOnTerminal(t *testing.T, cmd *exec.Cmd) {
	user := boottest.OnTerminal(t, cmd)
	before := user.Settings()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	user.Await("waiting 31 101")
	user.Press("\x03")
	user.Await("caught interrupt")
	if err := cmd.Wait(); err != nil || user.Settings() != before {
		t.Errorf("%v; the terminal was left as %+v, and had been %+v", err, user.Settings(), before)
	}
}

func TestWhatTheProgramSeesOfTheHost(t *testing.T) {
	program, top := warmed(t, "amd64"), t.TempDir()
	writeFiles(t, top, map[string]string{"secret": "", "named/in": "", "module/go.mod": "", "module/a, b/in": ""})
	here := filepath.Join(top, "module/a, b")
	if err := os.Symlink(filepath.Join(top, "secret"), filepath.Join(here, "link")); err != nil {
		t.Fatal(err)
	}
	try := func(want string, args ...string) {
		t.Helper()
		cmd := boottest.Command(t, append([]string{"exec"}, args...)...)
		cmd.Dir = here
		if r := boottest.Run(t, cmd); r.Stdout != want {
			t.Errorf("%q: want %q, got %v", args, want, r)
		}
	}
	try("true true true false false false ", program, "read", "in", here+"/in", "../go.mod", "../../secret", "link", "../../named/in")
	try("true true false ", program, "write", "made", program+".made", "../go.mod")
	try("true ", "--share", top+"/named", program, "read", "../../named/in")
	try("false ", "--share", top+"/named:/mnt/named:ro", program, "write", "/mnt/named/in")
	try("amd64 10001", "--user", "u0_a1", program, "who")

	info, err := os.Stat(filepath.Join(here, "made"))
	if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() || info.Mode() != 0o644 {
		t.Errorf("the file that the program made: %+v, %v", info, err)
	}
}

func TestWhatCannotRunIsExplained(t *testing.T) {
	dir := t.TempDir()
	android := exec.Command("go", "build", "-o", dir+"/android", "./testdata/probe")
	android.Env = append(os.Environ(), "GOOS=android", "GOARCH=arm64", "CGO_ENABLED=0")
	boottest.Binary(t)
	if r := boottest.Run(t, android); r.Status != 0 {
		t.Fatal(r)
	}
	writeFiles(t, dir, map[string]string{"x.dex": "dex\n035", "text": "text"})
	t.Setenv("ZYGOBOOT_ANDROID", "")
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{dir + "/absent"}, 127, "there is no program"},
		{[]string{dir + "/text"}, 126, "not an ELF program"},
		{[]string{dir + "/android"}, 126, "/system/bin/linker64, which comes from an Android tree; name one with --android"},
		{[]string{"--target", boottest.X86, dir + "/android"}, 126, "is for arm64"},
		{[]string{dir + "/x.dex", "Main"}, 126, "needs dalvikvm"},
		{[]string{boottest.WriteFile(t, "script", "#!/usr/bin/python3\n")}, 126, `"/usr/bin/python3", which the guest lacks`},
		{[]string{"--user", "nobody at all", dir + "/android"}, 125, "no user or group"},
	} {
		if r := boottest.Zygoboot(t, append([]string{"exec"}, c.args...)...); r.Status != c.status || !strings.Contains(r.Stderr, c.want) {
			t.Errorf("%q: want status %d and %q, got %v", c.args, c.status, c.want, r)
		}
	}
}

func TestAnotherToolsHCL(t *testing.T) {
	try := func(args ...string) boottest.Result {
		cmd := boottest.Command(t, args...)
		writeFiles(t, cmd.Dir, map[string]string{"docker-bake.hcl": `group "default" {}`})
		return boottest.Run(t, cmd)
	}
	if r := try("exec", warmed(t, "amd64"), "who"); r.Status != 0 {
		t.Error(r)
	}
	if r := try("run"); !strings.Contains(r.Stderr, "docker-bake.hcl") || !strings.Contains(r.Stderr, "--config /dev/null") {
		t.Error(r)
	}
	if r := try("targets", "--config", "/dev/null"); r.Status != 0 {
		t.Error(r)
	}
}
