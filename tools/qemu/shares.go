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
	"syscall"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

// A Share is a folder of the host that the guest sees. QEMU follows no link in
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

const (
	maxShares = 24 // a PC's bus has room for 32 devices

	// A machine that is to be resumed has spare devices, so that one saved machine serves most sets of shares.
	slotStep = 4
)

// guestsOwn are the folders that the guest cannot run with a share over.
var guestsOwn = []string{"/", "/apex", "/android", "/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/sys", "/system", "/system/bin", "/vendor"}

// shares shows the guest folders of the host, each through a 9p device of its own.
func shares(p plan) (*device, error) {
	if len(p.Shares) == 0 {
		return nil, nil
	}
	folders, err := resolveShares(p.Shares)
	if err != nil {
		return nil, err
	}
	const purpose = "which the host's folders are mounted with"
	d := &device{
		drivers:       []images.Driver{{Option: "CONFIG_NET_9P_VIRTIO", Module: "9pnet_virtio", Purpose: purpose}, {Option: "CONFIG_9P_FS", Module: "9p", Purpose: purpose}},
		kernelOptions: p.machine.quickInterrupts(),
		prefersLink:   virtioPort, // it carries a program's output far faster than a UART, and its drivers are loaded anyway
	}
	slots := len(folders)
	if p.Warm {
		slots = (slots + slotStep - 1) / slotStep * slotStep
	}
	var all, mounts []control.Share
	for slot := range slots {
		const empty = "synth,readonly=on"
		tag, backend := "share"+strconv.Itoa(slot), empty
		if slot < len(folders) {
			backend = folders[slot].backend()
			mounts = append(mounts, control.Share{Tag: tag, Path: folders[slot].Path, ReadOnly: folders[slot].ReadOnly})
		}
		all = append(all, control.Share{Tag: tag})
		d.args = append(d.args, "-device", p.machine.virtio("9p")+",fsdev="+tag+",mount_tag="+tag)
		d.hostArgs = append(d.hostArgs, "-fsdev", backend+",id="+tag)
		d.savedArgs = append(d.savedArgs, "-fsdev", empty+",id="+tag)
	}
	// With no path, the guest only finds the device.
	d.beforeSave = func(ctx context.Context, m *vm.Machine) error { return m.Mount(ctx, all) }
	d.afterBoot = func(ctx context.Context, m *vm.Machine) error { return m.Mount(ctx, mounts) }
	if p.ShareOwner != nil && canOwnAs(*p.ShareOwner) {
		d.beforeStart = func(qemu *exec.Cmd) error {
			ownAs(qemu, *p.ShareOwner)
			return nil
		}
	}
	return d, p.needBus("a shared folder")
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

// backend returns the -fsdev that serves the share.
func (share Share) backend() string {
	backend := "local,security_model=none,multidevs=remap,path=" + escape(share.Source)
	if share.ReadOnly {
		backend += ",readonly=on"
	}
	return backend
}

// ownAs puts a command in a user namespace in which this process's user has the owner's ids.
func ownAs(cmd *exec.Cmd, owner Owner) {
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: int(owner.UID), HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: int(owner.GID), HostID: os.Getegid(), Size: 1}},
	}
}

// canOwnAs tries it, since containers and security modules each forbid it in their own way.
func canOwnAs(owner Owner) bool {
	probe := exec.Command("true")
	ownAs(probe, owner)
	return probe.Run() == nil
}
