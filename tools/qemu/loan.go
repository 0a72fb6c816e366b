package qemu

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/fileserver"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// lastWritesLimit is how long a run that has been told to stop still waits for its mapped writes.
const lastWritesLimit = 10 * time.Second

// A Loan is a set of shares that the host is serving.
type Loan struct {
	Mounts []control.Share // for the guest

	service *fileService
	folders *fileserver.Loan
}

// Lend serves shares to a machine that is running, for the cell of one program. It needs [Options.SharesLater].
func (m *Machine) Lend(shares []Share, owner *Owner) (*Loan, error) {
	shared, err := arrangeShares(shares, owner)
	if err != nil {
		return nil, err
	}
	if s := m.attached.fileService(); s != nil {
		return s.lend(shared)
	}
	return nil, errors.New("this machine was not readied for shares")
}

// CheckWrites has the guest store what its programs have written to mappings of shared files. It returns
// an error if any such write has failed, as on a full disk. Call it last, before or after the machine stops.
func (m *Machine) CheckWrites(ctx context.Context) error {
	if s := m.attached.fileService(); s != nil {
		return s.own.verdict(s.own.storeMappedWrites(ctx))
	}
	return nil
}

func (all attachments) fileService() *fileService {
	for _, a := range all {
		if a.files != nil {
			return a.files
		}
	}
	return nil
}

func (s *fileService) lend(shared arrangement) (*Loan, error) {
	folders, err := s.server.Lend(shared.folders)
	if err != nil {
		return nil, err
	}
	l := &Loan{service: s, folders: folders}
	for _, place := range shared.places {
		l.Mounts = append(l.Mounts, control.Share{Name: folders.Name(place.folder), Path: place.path, ReadOnly: shared.folders[place.folder].ReadOnly})
	}
	return l, nil
}

// Return is [Machine.CheckWrites] for a program that has ended. After it, the host finds the program's files closed and its locks free.
func (l *Loan) Return(ctx context.Context) error {
	defer l.folders.Return()
	if l.folders.MayHaveMappedWrites() {
		return l.verdict(l.storeMappedWrites(ctx))
	}
	if l.folders.IsBusy() {
		_ = l.sync(ctx) // nothing is lost, and a machine that has stopped holds no file
	}
	return l.verdict(nil)
}

// verdict adds to err the failures of which only the server knows.
func (l *Loan) verdict(err error) error {
	select {
	case <-l.service.machine.Done():
		<-l.service.served
	default:
	}
	return errors.Join(l.folders.Err(), err)
}

func (l *Loan) storeMappedWrites(ctx context.Context) error {
	if !l.folders.MayHaveMappedWrites() {
		return nil
	}
	err := l.sync(ctx)
	if err == nil || errors.Is(err, vm.ErrPoweredOff) || errors.Is(err, vm.ErrRebooted) {
		return nil // a guest that stops in order stores them too
	}
	return fmt.Errorf("what was written to mappings of shared files may not have reached the host: %w", err)
}

func (l *Loan) sync(ctx context.Context) error {
	if !l.service.machine.Responsive() {
		return nil
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = vm.WithLimit(context.WithoutCancel(ctx), lastWritesLimit)
		defer cancel()
	}
	return l.service.machine.SyncShares(ctx)
}
