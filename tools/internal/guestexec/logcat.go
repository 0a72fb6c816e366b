package guestexec

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/tools/qemu"
)

const (
	logcat    = "/system/bin/logcat"
	logFormat = "threadtime,printable"

	// The log has a line of ours before the program's first, and another after its last.
	logTag    = "zygoboot"
	logStart  = "the run starts"
	logFinish = "the run has ended"
)

// A logCopy copies the guest's log to a file as it is written, so neither a flood nor a panic loses what came before.
// Its methods do nothing on nil.
type logCopy struct {
	file  *os.File
	marks chan struct{} // one for each of our own lines, once it is in the file
	ended chan struct{} // closed once err is set
	err   error
}

// createLog empties the file. For no file it returns nil.
func createLog(name string) (*logCopy, error) {
	if name == "" {
		return nil, nil
	}
	if _, err := readHeader(name); err == nil {
		return nil, fmt.Errorf("--logcat %s would overwrite a program; name another file", name)
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o666)
	if err != nil {
		return nil, fmt.Errorf("--logcat: %w", err)
	}
	// Otherwise this process would die as soon as its output has no reader.
	signal.Notify(make(chan os.Signal, 1), unix.SIGPIPE)
	return &logCopy{file: file, marks: make(chan struct{}, 2), ended: make(chan struct{})}, nil
}

func (c *logCopy) close() {
	if c != nil {
		_ = c.file.Close() // nothing was buffered
	}
}

// dump saves what there is of the log of a boot that has failed.
func (c *logCopy) dump(m *qemu.Machine) {
	if c == nil || m.IsResumed() || !m.Responsive() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), askPatience)
	defer cancel()
	_, _ = m.Exec(ctx, qemu.Stdio{Stdout: c.file}, logcat, "-d", "-v", logFormat) // logd may not be up
}

// follow returns once the copy has caught up with the log.
func (c *logCopy) follow(ctx context.Context, m *qemu.Machine) error {
	if c == nil {
		return nil
	}
	lines, fromGuest := io.Pipe()
	go func() {
		var complaint strings.Builder
		_, err := m.Exec(context.Background(), qemu.Stdio{Stdout: fromGuest, Stderr: &complaint}, logcat, "-v", logFormat)
		fromGuest.CloseWithError(cmp.Or(err, errors.New("logcat ended"+section("its last words", complaint.String()))))
	}()
	go func() {
		c.err = c.copy(bufio.NewReader(lines))
		lines.CloseWithError(c.err)
		close(c.ended)
	}()
	return c.mark(ctx, m, logStart)
}

func (c *logCopy) copy(log *bufio.Reader) error {
	for awaited := []string{logStart, logFinish}; len(awaited) > 0; {
		line, readErr := log.ReadString('\n')
		if _, err := c.file.WriteString(line); err != nil || readErr != nil {
			return cmp.Or(err, readErr)
		}
		if strings.HasSuffix(line, " "+logTag+": "+awaited[0]+"\n") {
			c.marks <- struct{}{}
			awaited = awaited[1:]
		}
	}
	return nil
}

// mark logs a line, and waits until it is in the file.
func (c *logCopy) mark(ctx context.Context, m *qemu.Machine, text string) error {
	_, err := m.Exec(ctx, qemu.Stdio{}, "/system/bin/log", "-t", logTag, text)
	if err == nil {
		select {
		case <-c.marks:
		case <-c.ended: // with no error after the last mark
			err = c.err
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
	}
	if err != nil {
		return fmt.Errorf("--logcat: the log is not complete: %w", err)
	}
	return nil
}

// finish waits for the rest of the log. Of a guest that has stopped, that is what it had sent.
func (c *logCopy) finish(m *qemu.Machine) error {
	if c == nil {
		return nil
	}
	if !m.Responsive() {
		m.Close()
		<-c.ended
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), askPatience)
	defer cancel()
	return c.mark(ctx, m, logFinish)
}
