package qemu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A Share is a folder of the host that the guest sees. QEMU follows no link in
// it, so a link leads only to what the guest has at that path.
type Share struct {
	Source   string
	Path     string // in the guest; by default the source's absolute path
	ReadOnly bool
}

// An Owner is a user and group of the guest.
type Owner struct{ UID, GID uint32 }

const (
	maxShares = 24 // a PC's bus has room for 32 devices

	// A machine that is to be resumed has spare devices, so that one saved machine serves most sets of shares.
	slotStep = 4
)

// guestsOwn are the folders that the guest cannot run with a share over.
var guestsOwn = []string{"/", "/apex", "/android", "/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sys", "/system", "/system/bin", "/vendor"}

// loadShares gives the machine its 9p devices, and returns the overlay with their drivers.
func (s *Spec) loadShares(ctx context.Context, image *images.Image, o Options) (initramfs.Overlay, error) {
	switch {
	case len(o.Shares) == 0 && !o.Warm:
		return o.Overlay, nil
	case len(o.Shares) > maxShares:
		return o.Overlay, fmt.Errorf("%d folders are shared, and a machine has room for %d; share one that holds several", len(o.Shares), maxShares)
	case o.Unlinked:
		return o.Overlay, errors.New("zygoboot mounts the shared folders, so a machine that boots on its own cannot have any")
	case o.BootImage != "":
		return o.Overlay, errors.New("a shared folder needs the target's own kernel and ramdisk, so it cannot go with a boot image")
	case s.is("raspi"):
		return o.Overlay, fmt.Errorf("%s has no virtio bus for a shared folder; use qemu-arm64", s.Machine.Type)
	}
	// It carries a program's output far faster than a UART, and its drivers are loaded anyway.
	s.Link = VirtioPort
	if len(o.Shares) == 0 {
		return o.Overlay, nil
	}

	for _, share := range o.Shares {
		resolved, err := share.resolve()
		if err != nil {
			return o.Overlay, fmt.Errorf("cannot share %s: %w", share.Source, err)
		}
		s.shares = append(s.shares, resolved)
	}
	// A folder is mounted before those within it.
	slices.SortStableFunc(s.shares, func(a, b Share) int { return cmp.Compare(len(a.Path), len(b.Path)) })
	s.slots = len(s.shares)
	if o.Warm {
		s.slots = (s.slots + slotStep - 1) / slotStep * slotStep
	}
	if o.ShareOwner != nil && canOwnAs(*o.ShareOwner) {
		s.shareOwner = o.ShareOwner
	}
	return image.WithShares(ctx, o.Overlay)
}

func (share Share) resolve() (Share, error) {
	absolute, err := filepath.Abs(share.Source)
	if err != nil {
		return share, err
	}
	share.Path = path.Clean(cmp.Or(share.Path, absolute))
	share.Source, err = filepath.EvalSymlinks(absolute)
	if err != nil {
		return share, err
	}
	info, err := os.Stat(share.Source)
	switch {
	case err != nil:
		return share, err
	case !info.IsDir():
		return share, errors.New("it is not a folder; share the one that holds it, or add it with --file")
	case !path.IsAbs(share.Path):
		return share, fmt.Errorf("%q is not an absolute path in the guest", share.Path)
	case slices.Contains(guestsOwn, share.Path):
		return share, fmt.Errorf("it would hide the guest's own %s; use another folder", share.Path)
	}
	return share, nil
}

func shareTag(slot int) string { return "share" + strconv.Itoa(slot) }

func (s Spec) shareArgs() (args []string) {
	for slot := range s.slots {
		backend := "synth,readonly=on" // an empty folder
		if slot < len(s.shares) {
			share := s.shares[slot]
			backend = "local,security_model=none,multidevs=remap,path=" + strings.ReplaceAll(share.Source, ",", ",,")
			if share.ReadOnly {
				backend += ",readonly=on"
			}
		}
		tag := shareTag(slot)
		args = append(args, "-fsdev", backend+",id="+tag, "-device", s.virtio("9p")+",fsdev="+tag+",mount_tag="+tag)
	}
	return args
}

func (s Spec) mounts() []control.Share {
	var mounts []control.Share
	for slot, share := range s.shares {
		mounts = append(mounts, control.Share{Tag: shareTag(slot), Path: share.Path, ReadOnly: share.ReadOnly})
	}
	return mounts
}

// ownAs puts a process in a user namespace in which this process's user has the owner's ids.
func ownAs(attributes *syscall.SysProcAttr, owner Owner) {
	attributes.Cloneflags |= syscall.CLONE_NEWUSER
	attributes.UidMappings = []syscall.SysProcIDMap{{ContainerID: int(owner.UID), HostID: os.Geteuid(), Size: 1}}
	attributes.GidMappings = []syscall.SysProcIDMap{{ContainerID: int(owner.GID), HostID: os.Getegid(), Size: 1}}
}

// canOwnAs tries it, since containers and security modules each forbid it in their own way.
func canOwnAs(owner Owner) bool {
	probe := exec.Command("true")
	probe.SysProcAttr = &syscall.SysProcAttr{}
	ownAs(probe.SysProcAttr, owner)
	return probe.Run() == nil
}
