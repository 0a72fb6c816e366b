// Package hostcmd runs the host's build tools.
//
//	out, err := hostcmd.Output(hostcmd.New(ctx, "go", "version"))
//
// A tool ends with the build that started it, and its complaint becomes the error.
package hostcmd

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// New is like [exec.CommandContext], but ends the tool's children too.
func New(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// Output runs cmd and returns its standard output.
func Output(cmd *exec.Cmd) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if err == nil {
		return stdout.String(), nil
	}
	const most = 40
	lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
	complaint := strings.Join(lines[max(0, len(lines)-most):], "\n")
	return stdout.String(), fmt.Errorf("%s: %w%s", filepath.Base(cmd.Path), err, strings.TrimSuffix("\n"+complaint, "\n"))
}
