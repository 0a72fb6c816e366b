// Package fileserver serves folders of the host to a guest.
//
//	s, err := fileserver.New()
//	go s.Serve(line, window)
//	loan, err := s.Lend([]fileserver.Folder{{Source: "."}})
//
// It speaks FUSE, as package sharewire describes, and trusts nothing that the guest says.
// docs/shares.md has what a program may expect.
package fileserver

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"sync"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// A Server serves one guest. Its methods may be called concurrently.
type Server struct {
	protocol *fuse.ProtocolServer

	mu sync.Mutex // held during each request
	fs *fileSystem
}

// New returns a server with no folders. Those that it is given are closed when [Server.Serve] returns.
func New() (*Server, error) {
	fs, err := newFileSystem()
	if err != nil {
		return nil, err
	}
	options := &fuse.MountOptions{
		MaxWrite:           sharewire.MaxData,
		MaxBackground:      math.MaxUint16, // so that no request overtakes a write that the kernel has queued
		EnableLocks:        true,
		DisableXAttrs:      true,
		DisableReadDirPlus: true,
		Logger:             log.New(io.Discard, "", 0),
		PanicHandler: func(cause any) fuse.Status {
			fs.fail(fmt.Errorf("the file server failed: %v", cause))
			return fuse.EIO
		},
	}
	return &Server{protocol: fuse.NewProtocolServer(fs, options), fs: fs}, nil
}

// Serve answers requests until the line ends or the guest breaks the protocol. It then frees the guest's locks.
// window is the memory of the window's disk.
func (s *Server) Serve(line io.ReadWriter, window []byte) {
	err := s.converse(line, window)
	s.mu.Lock()
	defer s.mu.Unlock()
	if errors.Is(err, errProtocol) {
		s.fs.fail(err) // any other error means that the machine has stopped
	}
	if n := s.fs.writingBack; n != nil {
		n.folder.fail(fmt.Errorf("the machine stopped while it was storing what was written to a mapping of %s", s.fs.hostPath(n)))
	}
	s.fs.close()
}

var errProtocol = errors.New("the guest broke the protocol of its shares")

func (s *Server) converse(line io.ReadWriter, window []byte) error {
	requests := bufio.NewReaderSize(line, 64<<10)
	in, out := make([]byte, sharewire.WindowSize), make([]byte, sharewire.WindowSize)
	for {
		request, err := receive(requests, window, in)
		if err != nil {
			return err
		}
		answer := s.answer(request, out)
		if request.Unique() == 0 {
			continue
		}
		if len(answer) > sharewire.LongestInline {
			copy(window, answer)
			answer = binary.LittleEndian.AppendUint32(nil, uint32(len(answer))|sharewire.InWindow)
		}
		if _, err := line.Write(answer); err != nil {
			return err
		}
	}
}

// receive copies the next request to buffer, where the guest cannot change it.
func receive(line io.Reader, window, buffer []byte) (sharewire.Request, error) {
	if _, err := io.ReadFull(line, buffer[:4]); err != nil {
		return nil, err
	}
	marked := binary.LittleEndian.Uint32(buffer)
	length := marked &^ sharewire.InWindow
	if length < sharewire.RequestHeader || length > sharewire.WindowSize {
		return nil, fmt.Errorf("%w: a request has %d bytes, and must have %d to %d", errProtocol, length, sharewire.RequestHeader, sharewire.WindowSize)
	}
	if marked&sharewire.InWindow != 0 {
		copy(buffer, window[:length])
		return buffer[:length], nil
	}
	_, err := io.ReadFull(line, buffer[4:length])
	return buffer[:length], err
}

// answer returns the answer to a request, which it may put in buffer.
func (s *Server) answer(request sharewire.Request, buffer []byte) (answer []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.fs.closeBorrowed()
	defer func() {
		// The library parses a request outside its own guard against panics.
		if cause := recover(); cause != nil {
			s.fs.fail(fmt.Errorf("%w: %v", errProtocol, cause))
			answer = sharewire.Answer(request.Unique(), int32(unix.EIO))
		}
	}()
	s.fs.stale, s.fs.writingBack = nil, nil
	n, status := s.protocol.HandleRequest([][]byte{request}, [][]byte{buffer})
	if !status.Ok() || n == 0 {
		return sharewire.Answer(request.Unique(), int32(unix.EIO))
	}
	answer = buffer[:n]
	for _, file := range s.fs.stale {
		answer, _ = binary.Append(answer, binary.LittleEndian, file) // it has a fixed size
	}
	binary.LittleEndian.PutUint32(answer, uint32(len(answer)))
	return answer
}
