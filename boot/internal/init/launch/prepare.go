// Package launch makes the process of a service.
//
//	ready, err := launch.Prepare(launch.Request{Service: s, Args: args, Env: env})
//	...
//	defer ready.Close()
//	process, err := ready.Start()
//
// Prepare does all that can block, and Start the rest. Android's init sets a
// service up between fork and exec, where a Go program cannot run. Start
// instead holds the new program with ptrace before its first instruction and
// sets it up from outside, so no helper has to be started first.
package launch

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/stdiolog"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/rc"
)

// A Request is one start of a service.
type Request struct {
	Service *rc.Service
	Args    []string // expanded
	Env     []string // init's, to which the service's own is added
	Rlimits []argument.Rlimit
	Get     rc.Getter
	// Sockets holds, by name, descriptors to pass in place of new sockets.
	Sockets map[string]int
	// StandIn, if set, runs in place of a program that cannot.
	StandIn StandIn
	// Unfit, if set, says why the stand-in is to run although the program could.
	Unfit error
	// OwnSession makes the program lead a session, as one with a console always does.
	OwnSession bool
	// Yield gives the program the lowest priority, unless its service names one.
	Yield bool
	// Stopped starts the program with SIGSTOP pending.
	Stopped bool
	// Log, if set, takes the output of a service that has neither console nor stdio_to_kmsg, under the name Tag.
	Log *stdiolog.Relay
	Tag string
	// ShowErrors sends the standard error of such a service to the console instead.
	ShowErrors bool
}

// A Prepared is a request with every file opened.
type Prepared struct {
	Request
	// Problems are options that failed. As on Android, the service starts without them.
	Problems []error
	// StoodIn, if set, says why the stand-in will run.
	StoodIn error

	program   string
	context   string    // SELinux's; "" for init's own
	inherited []uintptr // the child's descriptors, from 0
	output    *stdiolog.Pipes
	pidFiles  map[string]int
	netNS     int
	opened    []int
	bound     []string
}

// Prepare opens what the service needs and makes its sockets.
func Prepare(r Request) (*Prepared, error) {
	p := &Prepared{Request: r, program: r.Args[0], pidFiles: map[string]int{}}
	p.Env = slices.Clone(r.Env)
	for _, variable := range r.Service.Env {
		p.Env = SetEnv(p.Env, variable)
	}
	if err := p.prepare(); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// SetEnv returns env with variable, a NAME=VALUE, in place of any other of that name.
func SetEnv(env []string, variable string) []string {
	name, _, _ := strings.Cut(variable, "=")
	return append(slices.DeleteFunc(env, func(v string) bool { return strings.HasPrefix(v, name+"=") }), variable)
}

func (p *Prepared) prepare() (err error) {
	s := p.Service
	if p.StandIn != "" {
		p.StoodIn = cmp.Or(p.Unfit, standin.CheckProgram(os.DirFS("/"), p.program, p.Get))
	}
	if p.StoodIn != nil {
		p.program, p.Args = self, []string{StandInProgram, string(p.StandIn), p.program}
	}
	// If the program's file system hangs, it must do so here and not in Start.
	if _, err := p.open(p.program, unix.O_RDONLY); err != nil {
		return fmt.Errorf("cannot run %s: %w", p.program, errors.Unwrap(err))
	}
	if err := p.chooseContext(); err != nil {
		return err
	}
	if err := p.openStdio(); err != nil {
		return err
	}
	if s.NetNamespace != "" {
		if p.netNS, err = p.open(s.NetNamespace, unix.O_RDONLY); err != nil {
			return err
		}
	}
	for _, socket := range s.Sockets {
		fd, err := p.makeSocket(socket)
		p.pass(initsocket.SocketVariable(socket.Name), fd, err)
	}
	for _, file := range s.Files {
		fd, err := p.openFile(file)
		p.pass(initsocket.FileVariable(file.Path), fd, err)
	}
	for _, name := range s.WritePID {
		if fd, err := p.open(name, unix.O_WRONLY|unix.O_CREAT|unix.O_TRUNC|unix.O_NOFOLLOW); err != nil {
			p.Problems = append(p.Problems, fmt.Errorf("writepid: %w", err))
		} else {
			p.pidFiles[name] = fd
		}
	}
	return nil
}

// Close closes init's copies of the descriptors.
func (p *Prepared) Close() {
	for _, fd := range p.opened {
		unix.Close(fd)
	}
	if p.output != nil {
		p.output.Close()
	}
	removeSockets(p.bound)
	p.opened, p.bound = nil, nil
}

// open does not wait for the other end of a FIFO, or for a terminal's carrier.
func (p *Prepared) open(name string, flags int) (int, error) {
	fd, err := unix.Open(name, flags|unix.O_CLOEXEC|unix.O_NONBLOCK|unix.O_NOCTTY, 0o644)
	if err != nil {
		return -1, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	p.opened = append(p.opened, fd)
	return fd, nil
}

// openForChild is open for a descriptor that the service expects to block.
func (p *Prepared) openForChild(name string, flags int) (int, error) {
	fd, err := p.open(name, flags)
	if err != nil {
		return -1, err
	}
	return fd, unix.SetNonblock(fd, false)
}

func (p *Prepared) openStdio() error {
	in, err := p.openForChild(cmp.Or(p.Service.Console, os.DevNull), unix.O_RDWR)
	out := in
	if err == nil && p.Service.StdioToKmsg {
		out, err = p.openForChild("/dev/kmsg", unix.O_WRONLY)
	}
	p.inherited = []uintptr{uintptr(in), uintptr(out), uintptr(out)}
	if err != nil || p.Service.Console != "" || p.Service.StdioToKmsg {
		return err
	}
	if p.Log != nil {
		if p.output, err = p.Log.Open(p.Tag, p.Service.UID); err != nil {
			p.Problems = append(p.Problems, fmt.Errorf("its output is discarded: %w", err))
		} else {
			p.inherited[1], p.inherited[2] = uintptr(p.output.Stdout), uintptr(p.output.Stderr)
		}
	}
	if p.ShowErrors {
		if console, err := p.openForChild("/dev/console", unix.O_WRONLY); err == nil {
			p.inherited[2] = uintptr(console)
		}
	}
	return nil
}

func (p *Prepared) openFile(f servicedef.File) (int, error) {
	switch {
	case f.Read && f.Write:
		return p.openForChild(f.Path, unix.O_RDWR)
	case f.Write:
		return p.openForChild(f.Path, unix.O_WRONLY)
	}
	return p.openForChild(f.Path, unix.O_RDONLY)
}

// pass gives the child a descriptor, with its number in the named variable.
func (p *Prepared) pass(variable string, fd int, err error) {
	if err != nil {
		p.Problems = append(p.Problems, err)
		return
	}
	p.Env = SetEnv(p.Env, variable+"="+strconv.Itoa(len(p.inherited)))
	p.inherited = append(p.inherited, uintptr(fd))
}

func (p *Prepared) makeSocket(s servicedef.Socket) (int, error) {
	if fd, ok := p.Sockets[s.Name]; ok {
		return fd, nil
	}
	var fd int
	var context string
	if selinux.Enabled() {
		context = cmp.Or(s.Seclabel, p.context)
	}
	err := selinux.WithSocketContext(context, func() (err error) {
		fd, err = unix.Socket(unix.AF_UNIX, s.Type|unix.SOCK_CLOEXEC, 0)
		return err
	})
	if err != nil {
		return -1, fmt.Errorf("socket %s: %w", s.Name, err)
	}
	p.opened = append(p.opened, fd)
	path := initsocket.Dir + "/" + s.Name
	_ = unix.Unlink(path) // if one is still there, binding fails
	// The node takes its first mode from the descriptor, so it is never open to all.
	if err = cmp.Or(unix.Fchmod(fd, 0), unix.Bind(fd, &unix.SockaddrUnix{Name: path})); err == nil {
		p.bound = append(p.bound, path)
		err = cmp.Or(unix.Lchown(path, int(s.UID), int(s.GID)), unix.Chmod(path, s.Mode))
	}
	if err == nil && selinux.Enabled() {
		err = selinux.LabelNew(path, fs.ModeSocket)
	}
	if err == nil && s.PassCred {
		err = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_PASSCRED, 1)
	}
	if err == nil && s.Listen {
		err = unix.Listen(fd, unix.SOMAXCONN)
	}
	if err != nil {
		return -1, fmt.Errorf("socket %s: %w", path, err)
	}
	return fd, nil
}

func removeSockets(paths []string) {
	for _, path := range paths {
		_ = unix.Unlink(path) // the service may have done so itself
	}
}
