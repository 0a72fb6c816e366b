// Package limit reads files that may be too large, endless, or no files at all.
//
//	text, err := limit.HCL.ReadFile("system.hcl")
//	plain := limit.Kernel.Reader(decompressor)
//
// Whatever the host reads whole, or decompresses, goes through a [Limit]. The
// limits are in table.go, and docs/limits.md states each of them.
package limit

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"
)

// A Limit is the most bytes that one kind of input may have.
type Limit struct {
	Bytes int64
	Of    string // the kind, as in "the limit for an HCL file"
}

// Size returns the limit as the docs write it, such as "4 MiB".
func (l Limit) Size() string {
	size, units := l.Bytes, []string{"bytes", "KiB", "MiB", "GiB"}
	for size >= 1024 && size%1024 == 0 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	return fmt.Sprint(size, " ", units[0])
}

// An Error says that input is past its limit.
type Error struct{ Limit Limit }

func (e *Error) Error() string {
	return fmt.Sprintf("larger than %s, the limit for %s; is it the right file?", e.Limit.Size(), e.Limit.Of)
}

// Check returns an [*Error] if size is past the limit.
func (l Limit) Check(size int64) error {
	if size > l.Bytes {
		return &Error{l}
	}
	return nil
}

// Reader reads from r, and fails with an [*Error] if r has more than the limit allows.
func (l Limit) Reader(r io.Reader) io.Reader { return &reader{r: r, limit: l} }

type reader struct {
	r     io.Reader
	limit Limit
	read  int64
}

func (r *reader) Read(b []byte) (int, error) {
	left := r.limit.Bytes - r.read
	if left < 0 {
		return 0, &Error{r.limit}
	}
	// One byte more than is allowed tells input that ends at the limit from input that goes on.
	n, err := r.r.Read(b[:min(int64(len(b)), left+1)])
	r.read += int64(n)
	if int64(n) > left {
		return int(left), &Error{r.limit}
	}
	return n, err
}

// ReadAll reads r to its end.
func (l Limit) ReadAll(r io.Reader) ([]byte, error) { return io.ReadAll(l.Reader(r)) }

// Open opens a regular file that is within the limit. It refuses a folder, a device or a pipe.
func (l Limit) Open(path string) (*os.File, error) {
	f, info, err := l.open(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		f.Close()
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	return f, nil
}

// ReadFile reads a whole file. That may be a pipe, such as /dev/stdin or a shell's <(command).
func (l Limit) ReadFile(path string) ([]byte, error) {
	f, info, err := l.open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var data bytes.Buffer
	data.Grow(int(info.Size()) + bytes.MinRead)
	_, err = data.ReadFrom(l.Reader(f))
	// A named pipe reads as empty until its writer has opened it.
	for waited := time.Duration(0); err == nil && data.Len() == 0 && isNamedPipe(f, info); waited += writerPoll {
		if waited >= writerWait {
			return nil, fmt.Errorf("%s is a pipe that nothing writes to", path)
		}
		time.Sleep(writerPoll)
		_, err = data.ReadFrom(l.Reader(f))
	}
	if _, tooLarge := errors.AsType[*Error](err); tooLarge {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data.Bytes(), err
}

const (
	writerWait = time.Second
	writerPoll = 10 * time.Millisecond
)

// isNamedPipe tells a pipe that mkfifo made from one that a shell did, which has its writer from the start.
func isNamedPipe(f *os.File, info fs.FileInfo) bool {
	const pipefsMagic = 0x50495045
	var mount syscall.Statfs_t
	return info.Mode().Type() == fs.ModeNamedPipe && syscall.Statfs(f.Name(), &mount) == nil && mount.Type != pipefsMagic
}

func (l Limit) open(path string) (*os.File, fs.FileInfo, error) {
	// Without O_NONBLOCK, opening a named pipe would wait for a writer.
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err == nil && info.Size() > l.Bytes && info.Mode().IsRegular() {
		err = fmt.Errorf("%s: %w", path, &Error{l})
	}
	if err != nil {
		f.Close()
		return nil, nil, err
	}
	return f, info, nil
}
