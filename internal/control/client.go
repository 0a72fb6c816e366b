package control

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"
)

// Stdio is where a command in the guest reads and writes. A nil Stdin is empty,
// and nil outputs are discarded.
type Stdio struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Exec runs a command in the guest as root and returns its exit status: 128+N
// if signal N ended it. Ending ctx kills the command.
func (c *Conn) Exec(ctx context.Context, stdio Stdio, args ...string) (status int, err error) {
	exit, err := c.call(ctx, Message{Exec, JoinFields(args...)}, stdio)
	return exit.Status, err
}

// Run is [Conn.Exec] for any program. It calls started with the program's pid.
func (c *Conn) Run(ctx context.Context, p Program, stdio Stdio, started func(pid int)) (Ending, error) {
	return c.converse(ctx, Message{Run, p.Marshal()}, stdio, started)
}

// Signal signals a process in the guest.
func (c *Conn) Signal(ctx context.Context, pid, signal int) error {
	return c.ask(ctx, Signal, JoinFields(strconv.Itoa(pid), strconv.Itoa(signal)))
}

// ResizePty gives a new size to the pty of a program that [Conn.Run] started.
func (c *Conn) ResizePty(ctx context.Context, pid int, size Size) error {
	return c.ask(ctx, Resize, JoinFields(itoa(size.Rows), itoa(size.Columns), strconv.Itoa(pid)))
}

// A Share is a folder of the host, by the name that the file server gives it, and where the guest mounts it.
type Share struct {
	Name, Path string
	ReadOnly   bool
}

func (s Share) access() string {
	if s.ReadOnly {
		return "ro"
	}
	return "rw"
}

// SyncShares returns once the host has been given all that was written to mappings of
// its files, and has heard of each file that was closed and each lock that was freed.
func (c *Conn) SyncShares(ctx context.Context) error { return c.ask(ctx, SyncShares, nil) }

// Mount mounts shares in order. With none it readies the guest to mount some later.
func (c *Conn) Mount(ctx context.Context, shares []Share) error {
	var fields []string
	for _, share := range shares {
		fields = append(fields, share.Name, share.Path, share.access())
	}
	return c.ask(ctx, Mount, JoinFields(fields...))
}

// Seal makes folders read-only. What is mounted within them stays as it is.
func (c *Conn) Seal(ctx context.Context, folders []string) error {
	return c.ask(ctx, Seal, JoinFields(folders...))
}

// Wake gives a resumed guest the time, and a new seed for its random numbers.
func (c *Conn) Wake(ctx context.Context, now time.Time, seed []byte) error {
	return c.ask(ctx, Wake, append(binary.LittleEndian.AppendUint64(nil, uint64(now.UnixNano())), seed...))
}

// AwaitIdle waits until the guest has finished what follows a boot.
func (c *Conn) AwaitIdle(ctx context.Context) error { return c.ask(ctx, AwaitIdle, nil) }

// AwaitShell is the Settle of the console's [Keyboard].
func (c *Conn) AwaitShell(ctx context.Context, deadline time.Time) error {
	return c.ask(ctx, AwaitShell, []byte(strconv.FormatInt(time.Until(deadline).Milliseconds(), 10)))
}

// ask makes a request that has no answer but success or failure.
func (c *Conn) ask(ctx context.Context, request Type, body []byte) error {
	_, err := c.call(ctx, Message{request, body}, Stdio{})
	return err
}

// SetProperty sets a property in the guest, as root.
func (c *Conn) SetProperty(ctx context.Context, name, value string) error {
	return c.ask(ctx, SetProperty, JoinFields(name, value))
}

// Resize gives the guest's console a size, which a serial line cannot.
func (c *Conn) Resize(ctx context.Context, rows, columns int) error {
	return c.ask(ctx, Resize, JoinFields(strconv.Itoa(rows), strconv.Itoa(columns)))
}

// Processes lists the guest's processes, without the kernel's threads.
func (c *Conn) Processes(ctx context.Context, withMemory bool) ([]Process, error) {
	request := Message{Type: Processes}
	if withMemory {
		request.Body = []byte(WithMemory)
	}
	var lines strings.Builder
	if _, err := c.call(ctx, request, Stdio{Stdout: &lines}); err != nil {
		return nil, err
	}
	var list []Process
	for line := range strings.Lines(lines.String()) {
		p, err := ParseProcess(line)
		if err != nil {
			return nil, err
		}
		list = append(list, p)
	}
	return list, nil
}

// Denials returns the [Denial] events, including those that have yet to come as notices.
func (c *Conn) Denials(ctx context.Context) (events []Event, err error) {
	var lines strings.Builder
	if _, err := c.call(ctx, Message{Type: Denials}, Stdio{Stdout: &lines}); err != nil {
		return nil, err
	}
	for line := range strings.Lines(lines.String()) {
		if e, err := ParseEvent(line); err == nil { // any system process can write to the log
			events = append(events, e)
		}
	}
	return events, nil
}

func (c *Conn) call(ctx context.Context, request Message, stdio Stdio) (Ending, error) {
	return c.converse(ctx, request, stdio, func(int) {})
}

func (c *Conn) converse(ctx context.Context, request Message, stdio Stdio, started func(pid int)) (exit Ending, err error) {
	done, err := c.Converse(ctx, request, stdio, started)
	if len(done.Body) > 0 {
		exit.Status = int(done.Body[0])
	}
	if len(done.Body) > 1 {
		exit.Signal = int(done.Body[1])
	}
	return exit, err
}

// Converse sends a request, carries the streams of what that starts, and returns the [Done] that ends the answer.
func (c *Conn) Converse(ctx context.Context, request Message, stdio Stdio, started func(pid int)) (Message, error) {
	s, err := c.Open(ctx, request)
	if err != nil {
		return Message{}, err
	}
	defer s.Close()
	defer context.AfterFunc(ctx, s.Close)()
	if request.Type == Exec || request.Type == Run {
		go feed(s, stdio.Stdin)
	}
	outputs := map[Type]io.Writer{Stdout: stdio.Stdout, Stderr: stdio.Stderr}
	for {
		m, err := s.Receive()
		switch {
		case err != nil && ctx.Err() != nil:
			return Message{}, context.Cause(ctx)
		case err != nil:
			return Message{}, err
		case m.Type == Done:
			return m, nil
		case m.Type == Started:
			pid, err := strconv.Atoi(string(m.Body))
			if err != nil {
				return Message{}, err
			}
			started(pid)
		case m.Type == Error:
			return Message{}, errors.New(string(m.Body))
		case outputs[m.Type] != nil:
			if _, err := outputs[m.Type].Write(m.Body); err != nil {
				return Message{}, err
			}
		}
	}
}

// feed copies a command's input. Nothing waits for it: a command may end without reading.
func feed(s *Stream, stdin io.Reader) {
	if stdin != nil {
		_, _ = io.Copy(s.Writer(Stdin), stdin) // input that cannot be read has ended
	}
	_ = s.Send(Message{Type: Stdin})
}
