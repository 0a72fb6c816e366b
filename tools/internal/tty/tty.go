// Package tty says how this process stands with a terminal.
//
//	if tty.IsTerminal(os.Stdin) && !tty.InBackground(os.Stdin) {
//		// reading it will not stop the process
//	}
package tty

import (
	"os"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Descriptor is f.Fd without the switch to blocking mode, which other processes would share. It is -1 for a file that is nil or closed.
func Descriptor(f *os.File) int {
	fd := -1
	if raw, err := f.SyscallConn(); err == nil {
		_ = raw.Control(func(d uintptr) { fd = int(d) }) // it fails for a closed file
	}
	return fd
}

// IsTerminal reports whether f, which may be nil, is a terminal.
func IsTerminal(f *os.File) bool { return term.IsTerminal(Descriptor(f)) }

// InBackground reports whether f is this process's terminal, and another group has it.
// The kernel stops a process that reads such a terminal or changes its modes.
func InBackground(f *os.File) bool {
	foreground, err := unix.IoctlGetUint32(Descriptor(f), unix.TIOCGPGRP)
	return err == nil && int(foreground) != unix.Getpgrp()
}

// GetsKeys reports whether this process has a terminal whose Ctrl-C reaches its group.
func GetsKeys() bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer terminal.Close()
	return !InBackground(terminal)
}
