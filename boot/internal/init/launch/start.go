package launch

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
)

// self is init's own binary, which also holds the stand-in and a PID namespace's first process.
const self = "/proc/self/exe"

// A Process is a started service, with all that it goes on to start.
type Process struct {
	PID     int
	groups  []cgroup.Group
	sockets []string
}

// Signal sends sig to the service and its descendants.
func (p *Process) Signal(sig unix.Signal) {
	if len(p.groups) > 0 {
		p.groups[0].Signal(sig)
		if sig != unix.SIGKILL {
			return // a second SIGTERM means "hurry" to many programs
		}
	}
	_ = unix.Kill(-p.PID, sig) // the process group may be empty
}

// Release removes what the service left behind. It reports false, and is to be
// called again, while a descendant is still dying.
func (p *Process) Release() bool {
	removeSockets(p.sockets)
	p.sockets = nil
	p.groups = slices.DeleteFunc(p.groups, cgroup.Group.Remove)
	return len(p.groups) == 0
}

// Start starts the process. Nobody else may wait for children meanwhile.
func (p *Prepared) Start() (*Process, error) {
	t := newThread()
	defer close(t)

	var (
		pid  int
		held bool
	)
	err := t.do(func() (err error) {
		pid, held, err = p.forkExec()
		return err
	})
	if errors.Is(err, unix.ENOEXEC) || errors.Is(err, unix.ENOENT) {
		// The kernel's words do not tell a foreign program or a missing linker.
		err = cmp.Or(standin.CheckProgram(os.DirFS("/"), p.program, p.Get), err)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot run %s: %w", p.Args[0], err)
	}
	var status unix.WaitStatus
	if held {
		if status, err = waitFor(pid); err != nil || !status.Stopped() {
			return nil, fmt.Errorf("cannot run %s: it %s while being loaded", p.Args[0], Describe(status))
		}
	}
	process := &Process{PID: pid, sockets: p.bound}
	p.bound = nil
	if p.output != nil {
		p.output.Follow(pid)
	}
	p.adjust(process)
	if held {
		// It can only fail for a process that has been killed, whose exit init will see.
		_ = t.do(func() error { return unix.PtraceDetach(pid) })
	}
	return process, nil
}

func waitFor(pid int) (status unix.WaitStatus, err error) {
	for {
		if _, err = unix.Wait4(pid, &status, 0, nil); !errors.Is(err, unix.EINTR) {
			return status, err
		}
	}
}

// Describe says how a process ended, in words that follow its name.
func Describe(status unix.WaitStatus) string {
	if status.Signaled() {
		return "was killed by " + cmp.Or(unix.SignalName(status.Signal()), status.Signal().String())
	}
	return "exited with status " + strconv.Itoa(status.ExitStatus())
}

// forkExec changes the calling thread for good.
func (p *Prepared) forkExec() (pid int, held bool, err error) {
	s := p.Service
	if err := p.enterNamespaces(); err != nil {
		return 0, false, err
	}
	unix.Umask(0o077)

	onConsole := s.Console != "" && isTerminal(p.inherited[0])
	leads := onConsole || p.OwnSession
	sys := &syscall.SysProcAttr{Ptrace: true, Setpgid: !leads, Setsid: leads, Setctty: onConsole}
	id := identity{Credential: syscall.Credential{Uid: s.UID, Gid: s.GID, Groups: s.Groups}, context: p.context}
	if s.Capabilities != nil {
		id.limited, id.caps = true, *s.Capabilities
	}
	program, args := p.program, p.Args
	if s.PIDNamespace {
		sys.Cloneflags = unix.CLONE_NEWPID
		program, args = self, namespaceArgs(id, len(p.inherited), program, args)
	} else if err := id.assume(sys); err != nil {
		return 0, false, err
	}

	attr := &syscall.ProcAttr{Dir: "/", Env: p.Env, Files: p.inherited, Sys: sys}
	pid, err = syscall.ForkExec(program, args, attr)
	if errors.Is(err, unix.EPERM) {
		// The kernel may forbid ptrace. The options then take hold a moment late.
		sys.Ptrace = false
		pid, err = syscall.ForkExec(program, args, attr)
	}
	return pid, sys.Ptrace, err
}

func isTerminal(fd uintptr) bool {
	_, err := unix.IoctlGetTermios(int(fd), unix.TCGETS)
	return err == nil
}

func (p *Prepared) enterNamespaces() error {
	s := p.Service
	if !s.MountNamespace {
		return os.NewSyscallError("unshare", unix.Unshare(unix.CLONE_FS))
	}
	if err := unix.Unshare(unix.CLONE_FS | unix.CLONE_NEWNS); err != nil {
		return fmt.Errorf("make a mount namespace: %w", err)
	}
	if err := unix.Mount("", "/", "", unix.MS_SLAVE|unix.MS_REC, ""); err != nil {
		return fmt.Errorf("keep mounts within the namespace: %w", err)
	}
	if s.NetNamespace == "" {
		return nil
	}
	if err := unix.Setns(p.netNS, unix.CLONE_NEWNET); err != nil {
		return fmt.Errorf("enter the network namespace %s: %w", s.NetNamespace, err)
	}
	return mountAfresh("sysfs", "/sys")
}

// mountAfresh replaces a file system whose contents depend on the mounter's namespaces.
func mountAfresh(kind, dir string) error {
	_ = unix.Unmount(dir, unix.MNT_DETACH) // if it stays, the new one covers it
	return os.NewSyscallError("mount "+dir, unix.Mount(kind, dir, kind, unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""))
}
