package applet

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"syscall"
)

// Execute replaces the process, or fails with the status that a shell would give.
func Execute(c *Call, argv, variables []string) error {
	c.Check(os.Setenv("PATH", cmp.Or(os.Getenv("PATH"), "/system/bin")))
	program, err := exec.LookPath(argv[0])
	if err == nil || errors.Is(err, exec.ErrDot) {
		err = fmt.Errorf("exec %s: %w", program, syscall.Exec(program, argv, variables))
	}
	return NotStarted(c, err)
}

// NotStarted reports why a program did not start, and returns the status that a shell would give.
func NotStarted(c *Call, err error) Status {
	c.Check(err)
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return 127
	}
	return 126
}
