package qemu

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/control/sharewire"
	"github.com/zygoboot/zygoboot/tools/internal/fileserver"
)

// A Share is a folder of the host that the guest sees. The host follows no link in
// it, so a link leads only to what the guest has at that path.
type Share struct {
	Source   string
	Path     string // in the guest; by default the source's absolute path
	ReadOnly bool

	// HideDotEntries are folders of the host, compared by identity. The guest can
	// neither list, open nor create those of their entries that start with a dot.
	HideDotEntries []string
}

// An Owner is a user and group of the guest.
type Owner struct{ UID, GID uint32 }

const maxShares = 64

// guestsOwn are the folders that the guest cannot run with a share over.
var guestsOwn = []string{"/", "/apex", "/android", "/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sys", "/system", "/system/bin", "/vendor"}

// shares shows the guest folders of the host. They all come through one port and
// one disk, so one saved machine serves any set of them.
func shares(p plan) (*device, error) {
	if len(p.Shares) == 0 && !p.SharesLater {
		return nil, nil
	}
	folders, err := arrangeShares(p.Shares, p.ShareOwner)
	if err != nil {
		return nil, err
	}
	const purpose = "which the host's folders are mounted with"
	options := ""
	if p.machine.bus == pci {
		options = ",ioeventfd=off" // the guest waits for each answer, so to wake another thread only adds time
	}
	return &device{
		args: []string{
			"-device", p.machine.virtio("serial") + options + ",id=shares,max_ports=3",
			"-device", "virtserialport,bus=shares.0,nr=" + sharewire.Port + ",chardev=" + shareLineID,
			"-device", p.machine.virtio("blk") + options + ",serial=" + sharewire.WindowSerial + ",drive=" + shareWindowID,
		},
		drivers: []images.Driver{
			{Option: "CONFIG_FUSE_FS", Module: "fuse", Purpose: purpose},
			{Option: "CONFIG_VIRTIO_BLK", Module: "virtio_blk", Purpose: purpose},
		},
		kernelOptions: p.machine.quickInterrupts(),
		prefersLink:   virtioPort, // it carries a program's output far faster than a UART, and its drivers are loaded anyway
		attach:        func(qemu *exec.Cmd, a *attachment) error { return attachFileServer(qemu, a, folders) },
		savedAttach:   func(qemu *exec.Cmd, a *attachment) error { return attachFileServer(qemu, a, arrangement{}) },
	}, p.needBus("a shared folder")
}

// An arrangement is what the host serves, and where the guest mounts it.
type arrangement struct {
	folders []fileserver.Folder
	places  []place // in the order in which they are mounted
}

type place struct {
	folder int // its index
	path   string
}

// arrangeShares serves once a folder that is shared at two paths, so that the guest's kernel knows its files to be the same.
func arrangeShares(wanted []Share, owner *Owner) (a arrangement, err error) {
	resolved, err := resolveShares(wanted)
	owner = cmp.Or(owner, &Owner{})
	for _, share := range resolved {
		i := slices.IndexFunc(a.folders, func(f fileserver.Folder) bool {
			return f.Source == share.Source && f.ReadOnly == share.ReadOnly && slices.Equal(f.HideDotEntries, share.HideDotEntries)
		})
		if i < 0 {
			i = len(a.folders)
			a.folders = append(a.folders, fileserver.Folder{
				Source: share.Source, ReadOnly: share.ReadOnly, HideDotEntries: share.HideDotEntries, UID: owner.UID, GID: owner.GID,
			})
		}
		for _, inner := range resolved {
			if point, isWithin := strings.CutPrefix(inner.Path, share.Path+"/"); isWithin {
				a.folders[i].MountPoints = append(a.folders[i].MountPoints, point)
			}
		}
		a.places = append(a.places, place{i, share.Path})
	}
	return a, err
}

// resolveShares returns them in the order in which they are mounted.
func resolveShares(wanted []Share) (folders []Share, err error) {
	if len(wanted) > maxShares {
		return nil, fmt.Errorf("%d folders are shared, and a machine has room for %d; share one that holds several", len(wanted), maxShares)
	}
	for _, share := range wanted {
		resolved, err := share.resolve()
		if err != nil {
			return nil, fmt.Errorf("cannot share %s: %w", share.Source, err)
		}
		folders = append(folders, resolved)
	}
	// A folder is mounted before those within it.
	slices.SortStableFunc(folders, func(a, b Share) int { return cmp.Compare(len(a.Path), len(b.Path)) })
	return folders, nil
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
