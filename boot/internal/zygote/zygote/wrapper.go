package zygote

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
)

const (
	// wrapperInitClass is where a child begins again under its wrapper. Its
	// arguments are the descriptor for its report, the SDK version, and then the
	// child's class and arguments.
	wrapperInitClass = "com.android.internal.os.WrapperInit"

	// wrapperTimeout is how long a wrapper has to start the app.
	wrapperTimeout = 30 * time.Second

	shell     = "/system/bin/sh"
	parentDir = "/system/bin" // app_process requires it, and ignores it
)

// spawnWrapped starts a child under a wrapper such as strace. The wrapper may
// fork, so the reply waits until the app has reported its own process id.
// Other clients are served meanwhile.
func (z *zygote) spawnWrapped(c *connection, spec *zygotechild.Spec) error {
	var pipe [2]int
	if err := unix.Pipe2(pipe[:], unix.O_CLOEXEC|unix.O_NONBLOCK); err != nil {
		return os.NewSyscallError("pipe2", err)
	}
	pid, err := z.spawn(launch{spec: spec, stdio: c.stdio, report: pipe[1]})
	unix.Close(pipe[1])
	if err != nil {
		unix.Close(pipe[0])
		return err
	}

	var timeout timer
	finish := func() {
		var report [4]byte
		n, _ := unix.Read(pipe[0], report[:])
		z.loop.cancel(&timeout)
		z.loop.close(pipe[0])
		inner, err := zygotewire.ReadInt(bytes.NewReader(report[:max(n, 0)]))
		if err != nil || !descendsFrom(inner, pid) {
			logger.Warnf("the wrapper %q, pid %d, did not start %s", spec.InvokeWith, pid, spec.Class)
			c.replyResult(zygotewire.Result{PID: pid})
			return
		}
		c.replyResult(zygotewire.Result{PID: inner, UsingWrapper: true})
	}
	c.pause()
	z.loop.schedule(&timeout, wrapperTimeout, finish)
	_ = z.loop.watch(pipe[0], finish) // without it the reply is only late
	return nil
}

// descendsFrom keeps an app from passing off another process as itself, which
// system_server would later kill in its place.
func descendsFrom(pid, ancestor int) bool {
	for pid > 1 && pid != ancestor {
		p, err := procfs.Proc.Process(pid)
		if err != nil {
			return false
		}
		pid = p.PPID
	}
	return pid == ancestor
}

// execWrapper replaces a specialized child with a shell that runs its wrapper or, if it has none, with app_process.
func (l launch) execWrapper(executable string, runtimeOptions []string) error {
	if err := zygotechild.KeepCapabilitiesAcrossExec(); err != nil {
		return err
	}
	if l.report != 0 {
		if _, err := unix.FcntlInt(uintptr(l.report), unix.F_SETFD, 0); err != nil {
			return os.NewSyscallError("fcntl", err)
		}
	}
	argv := l.wrappedArgs(executable, runtimeOptions)
	if l.spec.InvokeWith != "" {
		argv = []string{shell, "-c", l.wrapperCommand(executable, runtimeOptions)}
	}
	return &os.PathError{Op: "exec", Path: argv[0], Err: unix.Exec(argv[0], argv, os.Environ())}
}

func (l launch) wrappedArgs(executable string, runtimeOptions []string) []string {
	return slices.Concat([]string{executable}, runtimeOptions, []string{
		parentDir, "--application", "--nice-name=" + l.spec.Name(),
		wrapperInitClass, strconv.Itoa(l.report), strconv.Itoa(l.spec.TargetSDKVersion), l.spec.Class,
	}, l.spec.Args)
}

// wrapperCommand quotes all but the wrapper itself, which is shell text.
func (l launch) wrapperCommand(executable string, runtimeOptions []string) string {
	command := []string{l.spec.InvokeWith}
	for _, word := range l.wrappedArgs(executable, runtimeOptions) {
		command = append(command, "'"+strings.ReplaceAll(word, "'", `'\''`)+"'")
	}
	return strings.Join(command, " ")
}

func wrapperInit(args []string) error {
	if len(args) < 3 {
		return errors.New("want a descriptor, an SDK version and a class")
	}
	report, err := strconv.Atoi(args[0])
	if err != nil {
		return err
	}
	if report != 0 {
		// If the wrapper closed the descriptor, the zygote answers with the wrapper's id.
		var st unix.Stat_t
		if unix.Fstat(report, &st) == nil && st.Mode&unix.S_IFMT == unix.S_IFIFO {
			_, _ = unix.Write(report, zygotewire.AppendInt(nil, os.Getpid()))
			unix.Close(report)
		}
	}
	runClass(args[2], args[3:])
	return nil
}
