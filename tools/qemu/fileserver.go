package qemu

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
	"github.com/zygoboot/zygoboot/tools/internal/fileserver"
	"github.com/zygoboot/zygoboot/tools/internal/qmp"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// QEMU's names for the host's ends of what package sharewire describes.
const (
	shareLineID   = "share-line"
	shareWindowID = "share-window"
)

// A fileService is the host's end of one machine's shares.
type fileService struct {
	server  *fileserver.Server
	served  chan struct{} // closed once the server has dealt with the guest's last request
	machine *vm.Machine
	own     *Loan // of the machine's own shares
}

// attachFileServer serves the shares for as long as the machine runs.
func attachFileServer(qemu *exec.Cmd, a *attachment, shared arrangement) error {
	window, err := attachWindow(qemu, a)
	if err != nil {
		return err
	}
	line, theirs, err := qmp.SocketPair()
	if err != nil {
		return err
	}
	qemu.Args = append(qemu.Args, "-chardev", fmt.Sprintf("socket,id=%s,fd=%d", shareLineID, vm.Inherit(qemu, theirs)))
	server, err := fileserver.New()
	if err != nil {
		return errors.Join(err, line.Close(), theirs.Close())
	}
	s := &fileService{server: server, served: make(chan struct{})}
	go func() {
		defer close(s.served)
		defer line.Close()
		server.Serve(line, window)
	}()
	a.onClose(func() {
		_ = line.CloseRead() // the server still reads what has been sent
		_ = theirs.Close()   // nothing was written to it
		<-s.served
	})

	a.files = s
	a.serve = func(m *vm.Machine) { s.machine = m }
	// A machine that boots to be saved mounts nothing, but starts its relay, which each resume would otherwise do.
	a.open = func(ctx context.Context) error { return s.machine.Mount(ctx, s.own.Mounts) }
	// A guest that powers off has little time for this, so it is done before. A failure is met again by CheckWrites.
	a.drain = func(ctx context.Context) { _ = s.own.storeMappedWrites(ctx) }
	s.own, err = s.lend(shared)
	return err
}

// attachWindow gives QEMU a disk that is memory of this process, and returns that memory.
func attachWindow(qemu *exec.Cmd, a *attachment) ([]byte, error) {
	var files scratch.Files
	file, err := files.Add(shareWindowID, nil)
	if err != nil {
		return nil, err
	}
	a.onClose(files.Close)
	if err := file.Truncate(sharewire.WindowSize); err != nil {
		return nil, err
	}
	window, err := unix.Mmap(int(file.Fd()), 0, sharewire.WindowSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	a.onClose(func() { _ = unix.Munmap(window) }) // it is a whole mapping
	path := fmt.Sprint("/proc/self/fd/", vm.Inherit(qemu, file))
	qemu.Args = append(qemu.Args, drive("if=none,cache=unsafe,file.locking=off,id="+shareWindowID, path)...)
	return window, nil
}
