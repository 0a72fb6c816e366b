package hostlink

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/terminal"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A server answers the host's requests.
type server struct {
	list      lister
	answering sync.RWMutex // held for reading during each answer
	ptys      ptys
	shares    shares
	cells     cells
	ports     ports
	denials   *denialLog
}

func (srv *server) answer(ctx context.Context, request control.Message, s *control.Stream) {
	if srv.ports.answer(request, s) {
		return // a shutdown waits for no connection
	}
	srv.answering.RLock()
	defer srv.answering.RUnlock()
	var exit control.Ending
	var err error
	switch request.Type {
	case control.Exec:
		args := control.SplitFields(request.Body)
		exit, err = srv.execute(ctx, control.Program{Path: args[0], Args: args, Dir: "/"}, s)
	case control.Run:
		var program control.Program
		program, err = control.ParseProgram(request.Body)
		if err == nil {
			exit, err = srv.execute(ctx, program, s)
		}
	default:
		err = srv.perform(request, s)
	}
	last := control.Message{Type: control.Done, Body: []byte{byte(exit.Status)}}
	if request.Type == control.Run {
		last.Body = append(last.Body, byte(exit.Signal))
	}
	if err != nil {
		last = control.Message{Type: control.Error, Body: []byte(err.Error())}
	}
	_ = s.Send(last) // the host may have stopped listening
}

// perform does what a request asks that starts no program.
func (srv *server) perform(request control.Message, s *control.Stream) error {
	fields := control.SplitFields(request.Body)
	switch {
	case request.Type == control.Processes:
		lines, err := srv.list(fields[0] == control.WithMemory)
		if err == nil {
			_, err = s.Writer(control.Stdout).Write(lines)
		}
		return err
	case request.Type == control.SetProperty && len(fields) == 2:
		return property.Set(fields[0], fields[1])
	case request.Type == control.Resize && len(fields) >= 2:
		return srv.resize(fields[0], fields[1], fields[2:])
	case request.Type == control.Signal && len(fields) == 2:
		return sendSignal(fields[0], fields[1])
	case request.Type == control.Mount && len(request.Body) == 0:
		return srv.shares.mount(nil)
	case request.Type == control.Mount && len(fields)%3 == 0:
		return srv.shares.mount(fields)
	case request.Type == control.SyncShares:
		return srv.shares.sync()
	case request.Type == control.Seal:
		return seal(fields)
	case request.Type == control.Wake:
		return wake(request.Body)
	case request.Type == control.Denials:
		return srv.denials.report(s.Writer(control.Stdout))
	case request.Type == control.Inquest:
		return srv.holdInquest(fields[0], s.Writer(control.Stdout))
	case request.Type == control.Initcalls:
		return writeInitcalls(s.Writer(control.Stdout))
	case request.Type == control.Stacks:
		return describeStacks(s.Context(), fields[0], s.Writer(control.Stdout))
	case request.Type == control.AwaitIdle:
		return awaitIdle()
	case request.Type == control.AwaitShell:
		return awaitShell(fields[0])
	}
	return fmt.Errorf("hostlink knows no request %q with %d fields", rune(request.Type), len(fields))
}

func sendSignal(pid, signal string) error {
	p, errPID := strconv.Atoi(pid)
	s, errSignal := strconv.Atoi(signal)
	if err := errors.Join(errPID, errSignal); err != nil {
		return err
	}
	return os.NewSyscallError("kill", unix.Kill(p, unix.Signal(s)))
}

// resize resizes the pty of the program with that pid, or with none the console.
func (srv *server) resize(rows, columns string, pid []string) error {
	r, errRows := strconv.ParseUint(rows, 10, 16)
	c, errColumns := strconv.ParseUint(columns, 10, 16)
	if err := errors.Join(errRows, errColumns); err != nil {
		return err
	}
	size := unix.Winsize{Row: uint16(r), Col: uint16(c)}
	if len(pid) > 0 {
		return srv.ptys.resize(pid[0], size)
	}
	console, err := openConsole()
	if err != nil {
		return err
	}
	defer console.Close()
	return terminal.Resize(console, size)
}
