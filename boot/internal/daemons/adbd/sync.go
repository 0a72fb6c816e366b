package adbd

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// A message of the sync service, which push, pull and ls use, starts with one
// of these and a number. In a request that is the length of the path that follows.
const (
	syncLstat1 id = 'S' | 'T'<<8 | 'A'<<16 | 'T'<<24
	syncStat2  id = 'S' | 'T'<<8 | 'A'<<16 | '2'<<24
	syncLstat2 id = 'L' | 'S'<<8 | 'T'<<16 | '2'<<24
	syncList1  id = 'L' | 'I'<<8 | 'S'<<16 | 'T'<<24
	syncList2  id = 'L' | 'I'<<8 | 'S'<<16 | '2'<<24
	syncEntry1 id = 'D' | 'E'<<8 | 'N'<<16 | 'T'<<24
	syncEntry2 id = 'D' | 'N'<<8 | 'T'<<16 | '2'<<24
	syncSend   id = 'S' | 'E'<<8 | 'N'<<16 | 'D'<<24
	syncRecv   id = 'R' | 'E'<<8 | 'C'<<16 | 'V'<<24
	syncData   id = 'D' | 'A'<<8 | 'T'<<16 | 'A'<<24
	syncDone   id = 'D' | 'O'<<8 | 'N'<<16 | 'E'<<24
	syncOkay   id = 'O' | 'K'<<8 | 'A'<<16 | 'Y'<<24
	syncFail   id = 'F' | 'A'<<8 | 'I'<<16 | 'L'<<24
	syncQuit   id = 'Q' | 'U'<<8 | 'I'<<16 | 'T'<<24
)

const (
	syncHeaderSize = 8
	maxSyncData    = 64 << 10 // in a piece that is pulled, since that is all that adb has room for
	maxPushedPiece = 256 << 20
	maxSyncPath    = unix.PathMax + 16 // SEND adds the mode
)

// A syncSession's writes report no errors: a client that has gone is noticed at the next flush.
type syncSession struct {
	in  *stream
	out *bufio.Writer
}

func serveSync(s *stream) {
	y := syncSession{s, bufio.NewWriterSize(s, maxPayload)}
	for {
		if err := y.serveRequest(); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			y.fail(err)
			// The client reads the failure only after it has written all that it meant to.
			y.discardRequests()
			return
		}
		if y.out.Flush() != nil {
			return
		}
	}
}

// discardRequests reads until the client quits or hangs up.
func (y syncSession) discardRequests() {
	for {
		kind, n, err := y.readHeader()
		if err != nil || kind == syncQuit {
			return
		}
		if kind != syncDone { // whose number is a time
			_, _ = y.in.copyTo(io.Discard, n)
		}
	}
}

func (y syncSession) readHeader() (id, uint32, error) {
	var h [syncHeaderSize]byte
	_, err := io.ReadFull(y.in, h[:])
	return id(le.Uint32(h[:])), le.Uint32(h[4:]), err
}

func (y syncSession) write(kind id, parts ...[]byte) {
	_, _ = y.out.Write(le.AppendUint32(nil, uint32(kind)))
	for _, part := range parts {
		_, _ = y.out.Write(part)
	}
}

func number(n int) []byte { return le.AppendUint32(nil, uint32(n)) }

// fail words a system error as C does, since that is what scripts look for in adb's output.
func (y syncSession) fail(err error) {
	text := err.Error()
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		if head, ok := strings.CutSuffix(text, errno.Error()); ok {
			text = head + strings.ToUpper(errno.Error()[:1]) + errno.Error()[1:]
		}
	}
	y.write(syncFail, number(len(text)), []byte(text))
	_ = y.out.Flush()
}

func (y syncSession) serveRequest() error {
	kind, n, err := y.readHeader()
	if err != nil {
		return err
	}
	var name strings.Builder
	if n > maxSyncPath {
		_, _ = y.in.copyTo(io.Discard, n)
		return fmt.Errorf("a path of %d bytes is too long", n)
	}
	if _, err := y.in.copyTo(&name, n); err != nil {
		return err
	}
	path, _, _ := strings.Cut(name.String(), "\x00") // some libraries send it as C would
	switch kind {
	case syncLstat1:
		y.write(kind, lstat(path).version1())
	case syncLstat2:
		y.write(kind, lstat(path).version2())
	case syncStat2:
		y.write(kind, stat(path).version2())
	case syncList1:
		y.list(path, syncEntry1, fileStatus.version1)
	case syncList2:
		y.list(path, syncEntry2, fileStatus.version2)
	case syncRecv:
		return y.pull(path)
	case syncSend:
		return y.push(path)
	case syncQuit:
		return io.EOF
	default:
		return fmt.Errorf("unknown sync request %v", kind)
	}
	return nil
}

// list has no way to report an error, so a folder that cannot be read is empty.
func (y syncSession) list(dir string, kind id, encode func(fileStatus) []byte) {
	if entries, err := os.ReadDir(dir); err == nil {
		names := []string{".", ".."}
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
		for _, name := range names {
			if status := lstat(dir + "/" + name); status.errno == 0 {
				y.write(kind, encode(status), number(len(name)), []byte(name))
			}
		}
	}
	y.write(syncDone, encode(fileStatus{}), number(0))
}

func (y syncSession) pull(path string) error {
	// A pipe or a device may never have more to give, and must not outlast the client.
	f, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	defer context.AfterFunc(y.in.ctx, func() { f.Close() })()
	chunk := make([]byte, maxSyncData-syncHeaderSize)
	for {
		n, err := f.Read(chunk)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		y.write(syncData, number(n), chunk[:n])
	}
	y.write(syncDone, number(0))
	return nil
}

// A fileStatus is the outcome of a stat.
type fileStatus struct {
	errno unix.Errno
	unix.Stat_t
}

func stat(path string) (s fileStatus) {
	s.errno, _ = errors.AsType[unix.Errno](unix.Stat(path, &s.Stat_t))
	return s
}

func lstat(path string) (s fileStatus) {
	s.errno, _ = errors.AsType[unix.Errno](unix.Lstat(path, &s.Stat_t))
	return s
}

// version1 is all zeros for an error.
func (s fileStatus) version1() []byte {
	return le.AppendUint32(le.AppendUint32(le.AppendUint32(nil, s.Mode), uint32(s.Size)), uint32(s.Mtim.Sec))
}

func (s fileStatus) version2() []byte {
	b := le.AppendUint64(le.AppendUint64(number(int(s.errno)), s.Dev), s.Ino)
	for _, field := range [...]uint32{s.Mode, uint32(s.Nlink), s.Uid, s.Gid} {
		b = le.AppendUint32(b, field)
	}
	for _, field := range [...]uint64{uint64(s.Size), uint64(s.Atim.Sec), uint64(s.Mtim.Sec), uint64(s.Ctim.Sec)} {
		b = le.AppendUint64(b, field)
	}
	return b
}
