// Package logd is the daemon that keeps the log.
//
//	service logd /system/bin/logd
//	    socket logd stream 0666 logd logd
//	    socket logdr seqpacket 0666 logd logd
//	    socket logdw dgram+passcred 0222 logd logd
//	    file /dev/kmsg r
//
// Writers send datagrams and never wait for it; each reader has a goroutine.
package logd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/sys/nice"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
)

const defaultSize = 256 << 10

// Main is /system/bin/logd.
func Main([]string) int {
	writers, errWriters := initsocket.Get("logdw")
	readers, errReaders := initsocket.Listen("logdr")
	control, errControl := initsocket.Listen("logd")
	err := errors.Join(errWriters, errReaders, errControl)
	if err == nil {
		go func() {
			if property.Get("ro.android.sdk") != "" {
				_ = property.Set("logd.ready", "true") // a tree's logcat waits for this, and says so if it is missing
			}
			property.Wait("sys.boot_completed", "1", property.Forever)
			nice.Resume()
		}()
		trace.Ready("logd")
		err = Serve(Sockets{writers, readers, control, kmsg()}, configuredSize)
	}
	fmt.Fprintln(os.Stderr, "logd:", err)
	return 1
}

// kmsg returns the descriptor that the script's file option passes, or -1.
func kmsg() int {
	fd, err := strconv.Atoi(os.Getenv(initsocket.FileVariable(kmsgPath)))
	if err != nil {
		return -1
	}
	return fd
}

// configuredSize reads Android's properties, the most particular first.
func configuredSize(b logwire.Buffer) int {
	text := cmp.Or(property.Get("persist.logd.size."+b.String()), property.Get("ro.logd.size."+b.String()),
		property.Get("persist.logd.size"), property.Get("ro.logd.size"))
	size, err := logwire.ParseSize(text)
	if err != nil && text != "" {
		log.Logger{Tag: "logd"}.Warnf("logd.size of %v: %v", b, err)
	}
	return cmp.Or(size, defaultSize)
}

// Sockets are logd's descriptors.
type Sockets struct {
	Writers          int // logdw
	Readers, Control int // logdr and logd, both listening
	Kernel           int // /dev/kmsg, or -1
}

// A server's lock is held only to move entries in memory, never across a wait.
type server struct {
	writers int
	size    func(logwire.Buffer) int

	mu                    sync.Mutex
	kernel                kernelLog
	store                 store
	streams               streams
	grown                 chan struct{} // closed by the next entry; nil while no reader waits
	datagram, annotations []byte
}

// Serve keeps buffers of the given sizes until one of the sockets is shut down.
func Serve(sockets Sockets, size func(logwire.Buffer) int) error {
	if err := logwire.Annotate(sockets.Writers); err != nil {
		return fmt.Errorf("logdw: %w", err)
	}
	s := &server{
		writers: sockets.Writers, size: size, kernel: kernelLog{fd: sockets.Kernel, denials: selinux.Enabled()},
		datagram: make([]byte, maxDatagram), annotations: make([]byte, annotationSpace),
	}
	s.streams = streams{emit: s.add, open: map[streamKey]*stream{}}
	s.resize()
	if s.kernel.denials {
		go func() {
			property.Wait("sys.boot_completed", "1", property.Forever)
			s.mu.Lock()
			defer s.mu.Unlock()
			s.catchUp(0) // from now on, so that the kernel overwrites none unread
		}()
	}
	failed := make(chan error, 3)
	go func() { failed <- accept(sockets.Readers, s.serveReader) }()
	go func() { failed <- accept(sockets.Control, s.serveControl) }()
	go func() { failed <- s.serveWriters() }()
	return <-failed
}

// resize gives each buffer its configured size. It needs s.mu.
func (s *server) resize() {
	for id := range logwire.Buffers {
		b := &s.store.buffers[id]
		b.size = s.size(id)
		b.prune()
	}
}

// add needs s.mu.
func (s *server) add(r record) {
	s.store.add(r)
	if s.grown != nil {
		close(s.grown)
		s.grown = nil
	}
}
