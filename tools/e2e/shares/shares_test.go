// Package shares tests the host's folders in real guests.
package shares

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

func probe(t testing.TB, goarch string) string {
	return boottest.Program{Package: "./tools/e2e/shares/testdata/probe", GOARCH: goarch}.Compile(t).Source
}

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, file, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(text), 0o644))
}

func inFolder(dir string, cmd *exec.Cmd) *exec.Cmd {
	cmd.Dir = dir
	return cmd
}

func TestOneGuest(t *testing.T) { testOneGuest(t, boottest.X86, "amd64") }

func testOneGuest(t *testing.T, target, goarch string) {
	tests := boottest.Program{Package: "./tools/e2e/shares/guest", GOARCH: goarch, Test: true, Flags: []string{"-tags=guest"}}.Compile(t).Source
	program, dir, home := probe(t, goarch), t.TempDir(), t.TempDir()
	for _, name := range []string{".ssh/key", ".cache/tool/seen", ".cache/unseen", "work/.seen"} {
		write(t, filepath.Join(home, name), "text")
	}
	shares := []qemu.Share{
		{Source: dir, Path: "/mnt/host"},
		{Source: home, Path: "/mnt/home", HideDotEntries: []string{home + "/work/.."}},
		{Source: home + "/.cache/tool", Path: "/mnt/home/.cache/tool"},
		{Source: filepath.Dir(tests)},
		{Source: filepath.Dir(program)},
	}
	for i := range 24 {
		shares = append(shares, qemu.Share{Source: dir, Path: fmt.Sprint("/mnt/read-only/", i), ReadOnly: true})
	}
	g := boottest.Boot(t, boottest.Options{Target: target, Shares: shares})

	t.Run("a share is like a disk", func(t *testing.T) {
		if out := g.Sh(t, "TMPDIR=/mnt/host "+tests+" -test.v"); !strings.Contains(out, "--- PASS") {
			t.Error(out)
		}
	})
	t.Run("the host's changes are seen at once", func(t *testing.T) {
		for _, text := range []string{"first", "other", "the longest"} {
			must(t, os.RemoveAll(dir+"/remade"))
			write(t, dir+"/remade/file", text)
			write(t, dir+"/rewritten", text)
			if got := g.Sh(t, "cat /mnt/host/remade/file /mnt/read-only/23/rewritten"); got != text+text {
				t.Errorf("got %q, want %q twice", got, text)
			}
		}
	})
	t.Run("dot entries are hidden, but for a share among them", func(t *testing.T) {
		const script = `cd /mnt/home; for f in .ssh/key .cache/unseen .cache/tool/seen work/.seen; do test -e $f && echo $f; done; echo .[a-z]*`
		if got, want := g.Sh(t, script), ".cache/tool/seen\nwork/.seen\n.[a-z]*"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
	t.Run("a signal ends the wait for the host's lock", func(t *testing.T) {
		held, err := os.Create(dir + "/held")
		must(t, err, unix.Flock(int(held.Fd()), unix.LOCK_EX))
		if r := g.Try(t, "timeout 2 "+program+" wait /mnt/host/held"); r.Status != 124 {
			t.Error(r)
		}
		must(t, held.Close())
		g.Sh(t, program+" wait /mnt/host/held")
	})
	t.Run("a mapping is stored when the guest powers off", func(t *testing.T) {
		g.Sh(t, program+" fill /mnt/host/mapped stay >/dev/null 2>&1 &")
		g.Eventually(t, "test -e /dev/filled")
		must(t, g.PowerOff(boottest.Context(t)), g.CheckWrites(boottest.Context(t)))
		if got, err := os.ReadFile(dir + "/mapped"); strings.Count(string(got), "x") != 1<<20 {
			t.Errorf("%d bytes arrived: %v", strings.Count(string(got), "x"), err)
		}
	})
}

func TestTwoRunsAndTheHostLoseNoCount(t *testing.T) {
	program, dir := probe(t, runtime.GOARCH), t.TempDir()
	counters := map[string]int{"flock": 1, "fcntl": 1, "ofd": 1, "mapped": 1, "records": 3}
	for name, count := range counters {
		write(t, filepath.Join(dir, name), string(make([]byte, 8*count)))
	}
	ended := make(chan error, 3)
	for _, cmd := range []*exec.Cmd{
		boottest.Command(t, "exec", "--timeout", boottest.Patience.String(), program, "count", "a"),
		boottest.Command(t, "exec", "--timeout", boottest.Patience.String(), program, "count", "b"),
		exec.CommandContext(t.Context(), program, "count", "c"),
	} {
		go func() {
			out, err := inFolder(dir, cmd).CombinedOutput()
			if err != nil {
				err = fmt.Errorf("%w: %s", err, out)
			}
			ended <- err
		}()
	}
	for range 3 {
		must(t, <-ended)
	}
	for name, count := range counters {
		got, err := os.ReadFile(filepath.Join(dir, name))
		if want := bytes.Repeat(binary.LittleEndian.AppendUint64(nil, 90), count); !bytes.Equal(got, want) {
			t.Errorf("%s holds %v, want %v: %v", name, got, want, err)
		}
	}
}

func TestSharedMemoryServesOneMachineAtATime(t *testing.T) {
	program, dir := probe(t, runtime.GOARCH), t.TempDir()
	// hold takes a read lock as SQLite does, and keeps it until the test ends.
	hold := func(isGuest bool, file string) string {
		cmd := exec.Command(program, "hold", file, "128")
		if isGuest {
			cmd = boottest.Command(t, "exec", program, "hold", file, "128")
		}
		stdin, errIn := inFolder(dir, cmd).StdinPipe()
		stdout, errOut := cmd.StdoutPipe()
		must(t, errIn, errOut, cmd.Start())
		t.Cleanup(func() { _, _ = stdin.Close(), cmd.Wait() })
		said, _ := bufio.NewReader(stdout).ReadString('\n')
		return strings.TrimSpace(said)
	}
	const granted = "<nil>"
	refused := unix.EAGAIN.Error()
	for _, step := range []struct {
		isGuest    bool
		file, want string
	}{
		{false, "db", granted}, {true, "db", granted},
		{false, "a.db-shm", granted}, {true, "a.db-shm", refused},
		{true, "b.db-shm", granted}, {false, "b.db-shm", refused}, {true, "b.db-shm", refused},
	} {
		if got := hold(step.isGuest, step.file); got != step.want {
			t.Errorf("%+v: got %q", step, got)
		}
	}
}

// A limit on the size of files stands for a full disk, since any user can set one.
func TestALostMappedWriteFailsTheRun(t *testing.T) {
	program := probe(t, runtime.GOARCH)
	run := []string{"run", "--warm", "--out", t.TempDir(), "--share", filepath.Dir(program), "--share", ".:/mnt/host", "--exec"}
	const awaitLimit = "echo ready; read line; "
	script := boottest.WriteFile(t, "script", "#!/system/bin/sh\n"+awaitLimit+program+" fill mapped\n")
	for name, args := range map[string][]string{
		"exec":                  {"exec", "--share", filepath.Dir(program), script},
		"run, with it unmapped": append(slices.Clip(run), awaitLimit+program+" fill /mnt/host/mapped"),
		"run, with it mapped":   append(slices.Clip(run), awaitLimit+program+" fill /mnt/host/mapped stay & until test -e /dev/filled; do sleep 0.1; done"),
	} {
		t.Run(name, func(t *testing.T) {
			cmd := boottest.Command(t, args...)
			write(t, cmd.Dir+"/mapped", string(make([]byte, 1<<20)))
			var stderr strings.Builder
			cmd.Stderr = &stderr
			stdin, errIn := cmd.StdinPipe()
			stdout, errOut := cmd.StdoutPipe()
			must(t, errIn, errOut, cmd.Start())
			_, err := bufio.NewReader(stdout).ReadString('\n')
			must(t, err, unix.Prlimit(cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 256 << 10, Max: 256 << 10}, nil), stdin.Close())
			if err := cmd.Wait(); err == nil || !strings.Contains(stderr.String(), "/mapped did not all reach the host: file too large") {
				t.Errorf("%v: %s", err, &stderr)
			}
		})
	}
}
