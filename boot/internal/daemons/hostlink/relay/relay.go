// Package relay carries the requests of the guest's kernel to the host's file server.
//
//	r, err := relay.Mount("/dev/shares", "/dev/vport1p2", "/dev/block/vda")
//	...
//	err = r.Wait()
//
// It needs a process of its own. A Go program that starts another from a share holds
// up its own garbage collector until that has loaded, and so would stop the relay too.
package relay

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// readAheadKiB is large because each request costs much more than its bytes.
const readAheadKiB = "1024"

// A Relay joins one FUSE file system to the host.
type Relay struct {
	kernel kernel
	host   *host
	locks  *lockQueue
	ended  chan error
}

// Mount mounts the host's folders on dir, and starts to serve them.
func Mount(dir, line, window string) (*Relay, error) {
	host, err := dial(line, window)
	if err != nil {
		return nil, err
	}
	fuse, err := open("/dev/fuse", unix.O_NONBLOCK)
	if err != nil {
		return nil, err
	}
	options := fmt.Sprintf("fd=%d,rootmode=40000,user_id=0,group_id=0,allow_other,default_permissions,max_read=%d", fuse, sharewire.MaxData)
	if err := unix.Mount("host", dir, "fuse", unix.MS_NOSUID|unix.MS_NODEV, options); err != nil {
		return nil, os.NewSyscallError("mount", err)
	}
	r := &Relay{kernel: kernel{fuse}, host: host, locks: newLockQueue(), ended: make(chan error, 2)}
	go func() { r.ended <- r.serve() }()

	root, err := OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	go func() { r.ended <- (&locker{kernel: r.kernel, host: host, root: root}).serve(r.locks) }()
	return r, root.tune()
}

// Wait returns why the relay has stopped.
func (r *Relay) Wait() error { return <-r.ended }

// serve never waits for the file system itself, which nothing else would then serve.
func (r *Relay) serve() error {
	buffer, err := newBuffer()
	for err == nil {
		if !r.kernel.awaitBriefly() {
			if err := r.host.flush(); err != nil {
				return err
			}
			r.kernel.await()
		}
		n, errRead := r.kernel.Read(buffer)
		if errRead == nil {
			err = r.pass(buffer[:n], buffer)
		} else if !errors.Is(errRead, unix.EAGAIN) {
			err = os.NewSyscallError("reading /dev/fuse", errRead)
		}
	}
	return err
}

// pass deals with a request, which lies at the start of buffer.
func (r *Relay) pass(request sharewire.Request, buffer []byte) error {
	if r.locks.concerns(request) {
		r.locks.add(slices.Clone(request))
		return nil
	}
	switch unique := request.Unique(); request.Opcode() {
	case sharewire.Flush:
		return r.kernel.send(sharewire.Answer(unique, 0)) // every write has reached the host already
	case sharewire.Release, sharewire.ReleaseDir:
		r.host.tell(request)
		if wasWritable(request) {
			// The host cannot run a program that is still open for writing.
			return errors.Join(r.host.flush(), r.kernel.send(sharewire.Answer(unique, 0)))
		}
		return r.kernel.send(sharewire.Answer(unique, 0))
	case sharewire.Forget, sharewire.BatchForget:
		r.host.tell(request)
		return nil
	}
	answer, err := r.host.ask(request, buffer)
	if err != nil {
		return err
	}
	return r.kernel.send(answer)
}

func wasWritable(release sharewire.Request) bool {
	const flagsAt = sharewire.RequestHeader + 8
	return release[flagsAt]&unix.O_ACCMODE != unix.O_RDONLY
}

// newBuffer has room for any message, and is aligned as the window's disk needs.
func newBuffer() ([]byte, error) {
	const flags = unix.MAP_PRIVATE | unix.MAP_ANONYMOUS | unix.MAP_POPULATE // once, before the machine is saved
	buffer, err := unix.Mmap(-1, 0, sharewire.WindowSize, unix.PROT_READ|unix.PROT_WRITE, flags)
	return buffer, os.NewSyscallError("mmap", err)
}
