package hostlink

import (
	"fmt"
	"os"
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/hostlink/relay"
	"github.com/zygoboot/zygoboot/internal/control"
)

const (
	// allShares is where the relay mounts the host's folders. Each is then bound to its place.
	allShares = "/dev/shares"
	// noShares is an empty folder.
	noShares = "/dev/no_shares"
)

// shares are the host's folders. Its methods may be called concurrently.
type shares struct {
	mu        sync.Mutex
	isRelayed bool
	root      relay.Root
}

// mount takes the name, path and access of each. With none it only starts the relay, as before a machine is saved.
func (s *shares) mount(fields []string) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.isRelayed {
		if s.root, err = startRelay(); err != nil {
			return fmt.Errorf("reaching the host's folders: %w", err)
		}
		s.isRelayed = true
	}
	var wanted []control.Share
	for share := range slices.Chunk(fields, 3) {
		wanted = append(wanted, control.Share{Name: share[0], Path: share[1], ReadOnly: share[2] == "ro"})
	}
	return bindShares(wanted)
}

func bindShares(shares []control.Share) error {
	for _, share := range shares {
		if err := bindShare(share.Name, share.Path, share.ReadOnly); err != nil {
			return fmt.Errorf("sharing %s: %w", share.Path, err)
		}
	}
	return nil
}

func bindShare(name, path string, readOnly bool) error {
	if err := os.MkdirAll(path, 0o755); err != nil {
		return err
	}
	err := unix.Mount(allShares+"/"+name, path, "", unix.MS_BIND, "")
	if err == nil && readOnly {
		err = unix.Mount("", path, "", unix.MS_REMOUNT|unix.MS_BIND|unix.MS_RDONLY|unix.MS_NOSUID|unix.MS_NODEV, "")
	}
	return os.NewSyscallError("mount", err)
}

// sync answers a [control.SyncShares] request.
func (s *shares) sync() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.isRelayed {
		return nil
	}
	return s.root.Settle()
}
