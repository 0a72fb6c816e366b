package zygotechild

import (
	"os"

	"golang.org/x/sys/unix"
)

// loggedStreams returns those of this process's standard output and error that are init's pipes to the log.
// A child must not keep them, or what it prints would pass for the zygote's. It gets /dev/null, and then logs under its own pid.
func loggedStreams() (fds []int) {
	for _, fd := range []int{unix.Stdout, unix.Stderr} {
		var stat unix.Stat_t
		if os.Getppid() == 1 && unix.Fstat(fd, &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFIFO {
			fds = append(fds, fd)
		}
	}
	return fds
}

// InheritedStdio returns the standard streams for a child that is started by exec, and whose request brings none.
func (p *Parent) InheritedStdio(null *os.File) []uintptr {
	stdio := []uintptr{0, 1, 2}
	for _, fd := range p.logged {
		stdio[fd] = null.Fd()
	}
	return stdio
}

func (p *Parent) dropLoggedStreams() error {
	if len(p.logged) == 0 {
		return nil
	}
	null, err := unix.Open(os.DevNull, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return &os.PathError{Op: "open", Path: os.DevNull, Err: err}
	}
	defer unix.Close(null)
	for _, fd := range p.logged {
		if err := unix.Dup3(null, fd, 0); err != nil {
			return os.NewSyscallError("dup3", err)
		}
	}
	return nil
}
