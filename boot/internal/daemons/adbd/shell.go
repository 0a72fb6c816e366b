package adbd

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"
)

type shellRequest struct {
	command  string // an interactive shell if empty
	term     string
	pty      bool
	protocol bool // version 2, which tells output, errors and the exit status apart
	exec     bool // the service of exec-in and exec-out
}

func parseShell(options, command string) shellRequest {
	r := shellRequest{command: command, term: "dumb", pty: command == ""}
	for option := range strings.SplitSeq(options, ",") {
		switch name, value, _ := strings.Cut(option, "="); name {
		case "v2":
			r.protocol = true
		case "pty", "raw":
			r.pty = name == "pty"
		case "TERM":
			r.term = value
		}
	}
	return r
}

// A message of the shell protocol is one of these, a 32-bit length and data.
const (
	shellStdin = iota
	shellStdout
	shellStderr
	shellExit
	shellCloseStdin
	shellWindowSize

	shellHeaderSize = 5
)

// exitCannotRun is what a shell gives for a command that it cannot start.
const exitCannotRun = 126

const pipeCapacity = 64 << 10

func (d *device) shellService(r shellRequest) service {
	return func(s *stream) {
		out := &shellOutput{stream: s, protocol: r.protocol}
		p, err := startSubprocess(d.shell, r)
		if err != nil {
			_ = out.copy(shellStderr, strings.NewReader(fmt.Sprintf("adbd: %v\n", err)))
			out.exit(exitCannotRun)
			return
		}
		defer p.close()
		if r.protocol {
			go p.feedMessages(s)
		} else {
			go p.feedBytes(s)
		}
		ended := make(chan struct{})
		defer close(ended)
		defer context.AfterFunc(s.ctx, func() {
			if !r.protocol && !r.pty && p.finishes(ended, r.exec && s.gotInput.Load()) {
				return
			}
			p.hangUp()
			p.closeOutputs()
		})()
		var copying sync.WaitGroup
		copying.Go(func() {
			_ = out.copy(shellStdout, p.stdout)
			_, _ = io.Copy(io.Discard, p.stdout) // a command that is finishing must not block
		})
		if p.stderr != nil {
			copying.Go(func() { _ = out.copy(shellStderr, p.stderr) })
		}
		status := p.wait()
		copying.Wait()
		out.exit(status)
	}
}

// Without the shell protocol, closing the stream is the only way to end a
// command's input. So the command has this long to finish, counted from the last
// input that it took.
const (
	execInGrace = 10 * time.Second
	shortGrace  = 500 * time.Millisecond
)

// finishes reports whether ended is closed within the command's grace.
func (p *subprocess) finishes(ended <-chan struct{}, isExecIn bool) bool {
	grace := shortGrace
	if isExecIn {
		grace = execInGrace
	}
	for {
		select {
		case <-ended:
			return true
		case <-p.fed:
		case <-time.After(grace):
			return false
		}
	}
}

// feedBytes passes all that the client sends to the command.
func (p *subprocess) feedBytes(s *stream) {
	defer p.closeStdin()
	input := p.input()
	for {
		data, err := s.take(pipeCapacity)
		if err != nil {
			return
		}
		if _, err := input.Write(data); err == nil { // a command need not read its input
			notify(p.fed)
		}
	}
}

// feedMessages obeys the client's half of the shell protocol.
func (p *subprocess) feedMessages(s *stream) {
	var header [shellHeaderSize]byte
	input := p.input()
	for {
		if _, err := io.ReadFull(s, header[:]); err != nil {
			return
		}
		var size strings.Builder
		kind, length, to := header[0], le.Uint32(header[1:]), io.Discard
		if kind == shellStdin {
			to = input
		} else if kind == shellWindowSize && length < 64 {
			to = &size
		}
		if _, err := s.copyTo(to, length); err != nil { // a command need not read its input
			return
		}
		switch kind {
		case shellCloseStdin:
			p.closeStdin()
		case shellWindowSize:
			p.resize(size.String())
		}
	}
}

// shellOutput is the device's half of the shell protocol, or of its absence.
type shellOutput struct {
	mu       sync.Mutex
	stream   *stream
	protocol bool
}

func (o *shellOutput) copy(kind byte, from io.Reader) error {
	message := make([]byte, shellHeaderSize+pipeCapacity)
	for {
		n, err := from.Read(message[shellHeaderSize:])
		if n > 0 {
			err = o.send(kind, message[:shellHeaderSize+n])
		}
		if err != nil {
			return err
		}
	}
}

// send fills in the header, for which message has room.
func (o *shellOutput) send(kind byte, message []byte) error {
	message[0] = kind
	le.PutUint32(message[1:], uint32(len(message)-shellHeaderSize))
	if !o.protocol {
		message = message[shellHeaderSize:]
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	_, err := o.stream.Write(message)
	return err
}

func (o *shellOutput) exit(status byte) {
	if o.protocol {
		_ = o.send(shellExit, []byte{shellHeaderSize: status})
	}
}

// exitStatus reports a signal as a shell does.
func exitStatus(state *os.ProcessState) byte {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + byte(status.Signal())
	}
	return byte(state.ExitCode())
}
