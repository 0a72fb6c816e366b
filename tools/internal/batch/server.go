// Package batch lets many runs of `zygoboot exec` use one machine.
//
//	exit, err := batch.Run([]string{"cargo", "nextest", "run"}, defaults)
//
// That runs a command on the host. An exec below it finds the batch through [Variable], and sends it the job:
//
//	c, err := batch.Join(ctx, os.Getenv(batch.Variable), version)
//	exit, err := c.Run(ctx, request, job)
//
// The exec keeps what belongs to its own process: the terminal, the streams and the signals. The batch has the machines.
package batch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/guestexec"
)

// Run runs a command of the host's as a batch, and returns how it ended. By then every machine has stopped.
func Run(args []string, defaults Defaults) (control.Ending, error) {
	s, err := listen()
	if err != nil {
		return control.Ending{}, fmt.Errorf("making the batch's socket: %w", err)
	}
	ctx, end := context.WithCancel(context.Background())
	machines := newPool(ctx, os.Stderr)
	var serving sync.WaitGroup
	serving.Go(func() {
		for ctx.Err() == nil {
			line, err := s.Accept()
			if err != nil {
				time.Sleep(10 * time.Millisecond) // this process has no descriptor left until an exec ends, or the batch has ended
				continue
			}
			serving.Go(func() { serve(ctx, line, defaults, machines) })
		}
	})

	exit, err := runCommand(args, Variable+"="+s.address())
	end()
	s.close()
	serving.Wait()
	machines.close()
	return exit, err
}

// A session is the batch's side of one exec.
type session struct {
	defaults Defaults
	machines *pool
	events   chan guestexec.Event
}

// serve answers an exec until it leaves, or ctx ends.
func serve(ctx context.Context, line net.Conn, defaults Defaults, machines *pool) {
	defer line.Close()
	defer context.AfterFunc(ctx, func() { _ = line.Close() })()
	s := session{defaults, machines, make(chan guestexec.Event)}
	_ = control.NewBulkConn(line).Serve(func(request control.Message, stream *control.Stream) { // it ends when the exec does
		last, err := s.answer(request, stream)
		if err != nil {
			last = control.Message{Type: control.Error, Body: []byte("the batch: " + err.Error())}
		}
		_ = stream.Send(last) // the exec may have gone
	})
}

func (s session) answer(request control.Message, stream *control.Stream) (control.Message, error) {
	switch request.Type {
	case askDefaults:
		return encode(control.Done, s.defaults)
	case askEvent:
		event, err := decode[guestexec.Event](request)
		if err != nil {
			return control.Message{}, err
		}
		select {
		case s.events <- event:
		case <-stream.Context().Done():
		}
		return control.Message{Type: control.Done}, nil
	case askMachine, askRun:
		o, err := decode[order](request)
		if err != nil {
			return control.Message{}, err
		}
		r, err := s.fill(o, request.Type == askRun, stream)
		r.setError(err)
		return encode(control.Done, r)
	}
	return control.Message{}, errors.New("it knows no such request")
}

// fill finds an order's machine, and if it is to run, runs the program there.
func (s session) fill(o order, isToRun bool, stream *control.Stream) (result, error) {
	job, err := o.Job.Job()
	if err != nil {
		return result{}, err
	}
	seat, err := s.machines.take(stream.Context(), o.Request, job)
	if err != nil {
		return result{}, err
	}
	var outcome guestexec.Outcome
	if isToRun {
		caller := guestexec.Caller{Stdio: stream.Stdio(), Events: s.events, Timeout: o.Request.Timeout}
		outcome, err = job.RunIn(stream.Context(), seat.Place, caller)
	}
	s.machines.giveBack(seat, outcome.IsUnsound)
	return result{Exit: outcome.Exit, Notes: outcome.Notes}, err
}
