package coreutils

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

const busybox = "/system/bin/bb"

// dd runs u-root's. Given seek=, that would first empty the whole output file,
// so it gets the file already open, and what lies beyond its last write is cut off afterwards.
func dd(c *applet.Call) error {
	operands := map[string]string{}
	for _, arg := range c.Args {
		name, value, _ := strings.Cut(arg, "=")
		operands[name] = value
	}
	args := append([]string{"dd"}, c.Args...)
	if operands["of"] == "" || operands["seek"] == "" || strings.Contains(operands["conv"], "notrunc") {
		return syscall.Exec(busybox, args, os.Environ())
	}

	flags := os.O_WRONLY | os.O_CREATE
	if strings.Contains(operands["oflag"], "sync") {
		flags |= os.O_SYNC
	}
	out, err := os.OpenFile(operands["of"], flags, 0o666)
	if err != nil {
		return err
	}
	defer out.Close()
	args = slices.DeleteFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "of=") })
	cmd := &exec.Cmd{Path: busybox, Args: args, Stdin: c.Stdin, Stdout: out, Stderr: os.Stderr}
	err = cmd.Run()
	if _, reported := errors.AsType[*exec.ExitError](err); reported {
		return applet.Status(1)
	} else if err != nil {
		return err
	}
	info, err := out.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	end, err := out.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	return out.Truncate(end)
}
