package boottest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

var built struct {
	once   sync.Once
	output []byte
	err    error
}

// Binary returns the path of a zygoboot command built from this checkout.
func Binary(t testing.TB) string {
	t.Helper()
	skipIfShort(t)
	root := Root(t)
	// One path for all test packages, so that only the first of them pays for the link.
	binary := filepath.Join(root, "out", "test", "zygoboot")
	built.once.Do(func() { built.output, built.err = buildCommand(root, binary) })
	if built.err != nil {
		t.Fatalf("building zygoboot: %v\n%s", built.err, built.output)
	}
	return binary
}

func buildCommand(root, binary string) ([]byte, error) {
	if err := os.MkdirAll(filepath.Dir(binary), 0o755); err != nil {
		return nil, err
	}
	lock, err := os.Open(filepath.Dir(binary))
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return nil, err
	}
	cmd := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", binary, "./tools/zygoboot")
	cmd.Dir = root
	return cmd.CombinedOutput()
}

// Command returns a zygoboot command that runs in an empty folder and ends with the test at the latest.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), Binary(t), args...)
	cmd.Dir, cmd.WaitDelay = t.TempDir(), 10*time.Second
	return cmd
}

// Zygoboot runs the zygoboot command in an empty folder.
func Zygoboot(t testing.TB, args ...string) Result {
	t.Helper()
	return Run(t, Command(t, args...))
}

// Run runs a command on the host to its end, whatever its status.
func Run(t testing.TB, cmd *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatalf("%s: %v", cmd, err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}
