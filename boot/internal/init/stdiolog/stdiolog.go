// Package stdiolog takes what services print to the log.
//
//	relay := stdiolog.New(logwire.WriteSocket)
//	pipes, err := relay.Open("talker", uid)
//	...
//	defer pipes.Close()
//	pipes.Follow(pid) // once a process has pipes.Stdout and pipes.Stderr
//
// init empties the pipes itself, and drops what logd cannot take. So a service
// never waits for logd, which starts late and may be stopped.
package stdiolog

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// A Relay passes output on to logd. It is safe for concurrent use.
type Relay struct {
	socket string
	silent silentPipes

	mu sync.Mutex
	// All runs of a service share an outlet, so one that keeps restarting gets no more room than one that does not.
	outlets map[logwire.Stream]*outlet
}

// New returns a relay to logd's socket for writers.
func New(socket string) *Relay {
	return &Relay{socket: socket, outlets: map[logwire.Stream]*outlet{}}
}

// Pipes are the standard output and error of one run of a service.
type Pipes struct {
	Stdout, Stderr int // the service's ends

	relay   *Relay
	name    string
	uid     uint32
	readers []int // of Stdout and Stderr, until they are followed
}

// Open makes the pipes for a service that runs as uid.
func (r *Relay) Open(name string, uid uint32) (*Pipes, error) {
	p := &Pipes{Stdout: -1, Stderr: -1, relay: r, name: name, uid: uid}
	for _, writer := range []*int{&p.Stdout, &p.Stderr} {
		var ends [2]int
		if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
			p.Close()
			return nil, os.NewSyscallError("pipe", err)
		}
		p.readers = append(p.readers, ends[0])
		*writer = ends[1]
		if uid != 0 {
			_ = unix.Fchown(ends[1], int(uid), -1) // without it, the service only cannot open /dev/stdout
		}
	}
	return p, nil
}

// Follow logs what comes through the pipes as that process's, until all who hold them have ended.
func (p *Pipes) Follow(pid int) {
	priorities := [...]logwire.Priority{logwire.Info, logwire.Warn}
	for i, reader := range p.readers {
		stream := logwire.Stream{Priority: priorities[i], Tag: p.name}
		piece := logwire.Output{Stream: stream, PID: uint32(pid), UID: p.uid}
		p.relay.silent.onFirstWord(reader, func() { p.relay.drain(reader, piece) })
	}
	p.readers = nil
}

// Close closes init's copies of the service's ends, and the other ends unless they are followed.
func (p *Pipes) Close() {
	for _, fd := range append(p.readers, p.Stdout, p.Stderr) {
		unix.Close(fd)
	}
	p.readers, p.Stdout, p.Stderr = nil, -1, -1
}

func (r *Relay) drain(fd int, piece logwire.Output) {
	_ = unix.SetNonblock(fd, true) // at worst, reading takes a thread
	pipe := os.NewFile(uintptr(fd), piece.Tag)
	defer pipe.Close()
	buffer := make([]byte, maxPiece)
	for {
		n, err := pipe.Read(buffer)
		if err != nil {
			break
		}
		piece.Time, piece.Text = logwire.Now(), buffer[:n]
		r.outlet(piece.Stream).add(piece)
	}
	// Otherwise logd would wait a while for the rest of the last line.
	if endsWithinLine(piece.Text) {
		piece.Text = []byte("\n")
		r.outlet(piece.Stream).add(piece)
	}
}

func (r *Relay) outlet(stream logwire.Stream) *outlet {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.outlets[stream] == nil {
		r.outlets[stream] = &outlet{socket: r.socket}
	}
	return r.outlets[stream]
}

func endsWithinLine(text []byte) bool { return len(text) > 0 && text[len(text)-1] != '\n' }
