package qemu

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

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

// lastWritesLimit is how long a run that has been told to stop still waits for its mapped writes.
const lastWritesLimit = 10 * time.Second

// attachFileServer serves the shares for as long as the machine runs.
func attachFileServer(qemu *exec.Cmd, a *attachment, config fileserver.Config) error {
	window, err := attachWindow(qemu, a)
	if err != nil {
		return err
	}
	line, theirs, err := qmp.SocketPair()
	if err != nil {
		return err
	}
	qemu.Args = append(qemu.Args, "-chardev", fmt.Sprintf("socket,id=%s,fd=%d", shareLineID, vm.Inherit(qemu, theirs)))
	server, err := fileserver.New(config)
	if err != nil {
		return errors.Join(err, line.Close(), theirs.Close())
	}
	served := make(chan struct{})
	go func() {
		defer close(served)
		defer line.Close()
		server.Serve(line, window)
	}()
	a.onClose(func() {
		_ = line.CloseRead() // the server still reads what has been sent
		_ = theirs.Close()   // nothing was written to it
		<-served
	})

	var m *vm.Machine
	a.serve = func(running *vm.Machine) { m = running }
	// A guest that powers off has little time for this, so it is done before. A failure is met again by checkWrites.
	a.drain = func(ctx context.Context) { _ = storeMappedWrites(ctx, m, server) }
	a.checkWrites = func(ctx context.Context) error {
		err := storeMappedWrites(ctx, m, server)
		select {
		case <-m.Done():
			<-served
		default:
		}
		return errors.Join(server.Err(), err)
	}
	return nil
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

func storeMappedWrites(ctx context.Context, m *vm.Machine, server *fileserver.Server) error {
	if !m.Responsive() || !server.MayHaveMappedWrites() {
		return nil
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = vm.WithLimit(context.WithoutCancel(ctx), lastWritesLimit)
		defer cancel()
	}
	err := m.SyncShares(ctx)
	if err == nil || errors.Is(err, vm.ErrPoweredOff) || errors.Is(err, vm.ErrRebooted) {
		return nil // a guest that stops in order stores them too
	}
	return fmt.Errorf("what was written to mappings of shared files may not have reached the host: %w", err)
}

// CheckWrites has the guest store what its programs have written to mappings of shared files. It returns
// an error if any such write has failed, as on a full disk. Call it last, before or after the machine stops.
func (m *Machine) CheckWrites(ctx context.Context) (err error) {
	for _, a := range m.attached {
		if a.checkWrites != nil {
			err = errors.Join(err, a.checkWrites(ctx))
		}
	}
	return err
}
