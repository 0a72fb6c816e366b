package launch

import (
	"errors"
	"fmt"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
)

// An identity is whom a process runs as.
type identity struct {
	syscall.Credential
	// With limited set, the process has the capabilities in caps and can gain
	// no other. Without, root has them all and other users none.
	limited bool
	caps    uint64
	context string // SELinux's, unless it is ""
}

// assume arranges that the next child of the calling thread has the identity.
// It takes capabilities from that thread for good.
func (id identity) assume(attr *syscall.SysProcAttr) error {
	attr.Credential = &id.Credential
	if id.context != "" {
		if err := selinux.SetExec(id.context); err != nil {
			return err
		}
	}
	if !id.limited {
		return nil
	}
	for c := range uintptr(64) {
		if id.caps&(1<<c) != 0 {
			attr.AmbientCaps = append(attr.AmbientCaps, c)
			continue
		}
		err := unix.Prctl(unix.PR_CAPBSET_DROP, c, 0, 0, 0)
		if errors.Is(err, unix.EINVAL) {
			break // past the kernel's last
		}
		if err != nil {
			return fmt.Errorf("drop capability %d: %w", c, err)
		}
	}
	return nil
}
