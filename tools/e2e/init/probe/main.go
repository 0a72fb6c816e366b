// Command probe does, in a guest, what init's tests cannot do from a shell.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/property"
)

func main() {
	if err := run(os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "probe:", err)
		os.Exit(1)
	}
}

func run(verb string, args []string) error {
	switch verb {
	case "ioprio":
		pid, _ := strconv.Atoi(args[0])
		priority, _, _ := unix.Syscall(unix.SYS_IOPRIO_GET, 1, uintptr(pid), 0)
		fmt.Println(priority>>13, priority&7)
	case "flood":
		for i := range 1000 {
			if err := property.Set(args[0], strconv.Itoa(i+1)); err != nil {
				return err
			}
		}
	case "mkfifo":
		return unix.Mkfifo(args[0], 0o600)
	case "hang":
		return hang(args[0])
	case "forkbomb":
		return forkUntilRefused()
	case "hog":
		for {
			if _, err := unix.Mmap(-1, 0, 32<<20, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE|unix.MAP_POPULATE); err != nil {
				return err
			}
		}
	case "daemonize":
		// The child leaves its parent's session and process group, and ignores SIGTERM.
		attr := &syscall.ProcAttr{Sys: &syscall.SysProcAttr{Setsid: true}}
		if _, err := syscall.ForkExec(os.Args[0], []string{args[0], "stubborn"}, attr); err != nil {
			return err
		}
		time.Sleep(time.Hour)
	case "stubborn":
		signal.Ignore(unix.SIGTERM)
		if len(args) > 0 {
			if err := property.Set(args[0], "1"); err != nil {
				return err
			}
		}
		time.Sleep(time.Hour)
	case "farewell":
		return farewell(args[0], args[1])
	default:
		return fmt.Errorf("no verb %q", verb)
	}
	return nil
}

// hang makes every open of the file block, as on a file system whose server has gone.
func hang(file string) error {
	fd, err := unix.FanotifyInit(unix.FAN_CLASS_CONTENT, unix.O_RDONLY)
	if err != nil {
		return err
	}
	if err := unix.FanotifyMark(fd, unix.FAN_MARK_ADD, unix.FAN_OPEN_PERM, unix.AT_FDCWD, file); err != nil {
		return err
	}
	err = property.Set("test.hanging", "1")
	time.Sleep(time.Hour)
	return err
}

// farewell appends its name to a file at SIGTERM, without syncing.
func farewell(name, file string) error {
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, unix.SIGTERM)
	if err := property.Set("test.ready."+name, "1"); err != nil {
		return err
	}
	<-terminated
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err == nil {
		_, err = fmt.Fprint(f, ",", name)
	}
	return err
}

// forkUntilRefused ends, leaving its sleeping children to init, once it may have no more.
func forkUntilRefused() error {
	for {
		pid, _, errno := syscall.RawSyscall6(unix.SYS_CLONE, uintptr(unix.SIGCHLD), 0, 0, 0, 0, 0)
		if errno != 0 {
			return errno
		}
		for pid == 0 {
			_, _, _ = syscall.RawSyscall6(unix.SYS_PPOLL, 0, 0, 0, 0, 0, 0)
		}
	}
}
