package hostlink

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/zygoboot/zygoboot/internal/control"
)

// A child is a program that has started. As a shell's job does, it leads a process group but no
// session. A session's leader would take the first pty that it opened for its terminal, and die when that closed.
type child struct {
	pid    int
	leader *leader // nil if the program is in hostlink's own session
	cell   *cell   // nil if it has the machine to itself
}

// start starts a program in the way that it asks for.
func (srv *server) start(p control.Program, stdio [3]*os.File) (child, error) {
	switch {
	case p.Cell != nil:
		return srv.cells.start(p, stdio)
	case p.Held:
		return startHeld(p, stdio)
	}
	return start(p, stdio, nil)
}

// start starts a program on those standard streams, as a child of this process. group is the folder of its cgroup, or nil for ours.
func start(p control.Program, stdio [3]*os.File, group *os.File) (child, error) {
	if err := giveToUser(p, stdio); err != nil {
		return child{}, err
	}
	p.Env = environ(p.Env)
	sys := &syscall.SysProcAttr{UseCgroupFD: group != nil, CgroupFD: int(group.Fd())}
	if slices.Contains(p.Terminal[:], true) || isApp(p) {
		return startLed(p, stdio, sys)
	}
	sys.Setpgid, sys.Credential = true, credential(p)
	pid, err := forkExec(p, stdio, sys)
	return child{pid: pid}, err
}

func forkExec(p control.Program, stdio [3]*os.File, sys *syscall.SysProcAttr) (pid int, err error) {
	sys.Ptrace = p.Held
	files := []uintptr{stdio[0].Fd(), stdio[1].Fd(), stdio[2].Fd()}
	pid, err = syscall.ForkExec(p.Path, p.Args, &syscall.ProcAttr{Dir: p.Dir, Env: p.Env, Files: files, Sys: sys})
	if err != nil {
		return 0, &os.PathError{Op: "running", Path: p.Path, Err: err}
	}
	return pid, nil
}

// session returns the id of the session that a program with a terminal is in.
func (c child) session() int {
	if c.leader == nil {
		return os.Getpid()
	}
	return c.leader.pid
}

// release ends what was there only for the program's sake.
func (c child) release() {
	if c.leader != nil {
		c.leader.end()
	}
	if c.cell != nil {
		c.cell.close()
	}
}

// credential returns nil for root.
func credential(p control.Program) *syscall.Credential {
	if len(p.IDs) == 0 {
		return nil
	}
	groups := p.IDs[min(1, len(p.IDs)-1):]
	return &syscall.Credential{Uid: p.IDs[0], Gid: groups[0], Groups: groups}
}

// giveToUser gives the program's user its temporary folder, and its streams, which it could not otherwise open by name.
func giveToUser(p control.Program, stdio [3]*os.File) error {
	user := cmp.Or(credential(p), &syscall.Credential{})
	if user.Uid != 0 {
		for _, stream := range stdio {
			if err := stream.Chown(int(user.Uid), -1); err != nil {
				return err
			}
		}
	}
	if p.TempDir == "" {
		return nil
	}
	err := os.Mkdir(p.TempDir, 0o700)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err == nil {
		err = os.Lchown(p.TempDir, int(user.Uid), int(user.Gid))
	}
	if err != nil {
		return fmt.Errorf("making the user's temporary folder: %w", err)
	}
	return nil
}
