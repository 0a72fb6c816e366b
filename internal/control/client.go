package control

import (
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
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
	return c.call(ctx, Message{Exec, JoinFields(args...)}, stdio)
}

// SetProperty sets a property in the guest, as root.
func (c *Conn) SetProperty(ctx context.Context, name, value string) error {
	_, err := c.call(ctx, Message{SetProperty, JoinFields(name, value)}, Stdio{})
	return err
}

// Resize gives the guest's console a size, which a serial line cannot.
func (c *Conn) Resize(ctx context.Context, rows, columns int) error {
	_, err := c.call(ctx, Message{Resize, JoinFields(strconv.Itoa(rows), strconv.Itoa(columns))}, Stdio{})
	return err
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

func (c *Conn) call(ctx context.Context, request Message, stdio Stdio) (int, error) {
	s, err := c.Open(ctx, request)
	if err != nil {
		return 0, err
	}
	defer s.Close()
	defer context.AfterFunc(ctx, s.Close)()
	if request.Type == Exec {
		go feed(s, stdio.Stdin)
	}
	outputs := map[Type]io.Writer{Stdout: stdio.Stdout, Stderr: stdio.Stderr}
	for {
		m, err := s.Receive()
		switch {
		case err != nil && ctx.Err() != nil:
			return 0, context.Cause(ctx)
		case err != nil:
			return 0, err
		case m.Type == Done && len(m.Body) == 1:
			return int(m.Body[0]), nil
		case m.Type == Error:
			return 0, errors.New(string(m.Body))
		case outputs[m.Type] != nil:
			if _, err := outputs[m.Type].Write(m.Body); err != nil {
				return 0, err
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
