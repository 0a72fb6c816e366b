package firststage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

const (
	initProgram = "/system/bin/init"
	initLabel   = "u:object_r:init_exec:s0"

	// policyLoaded is init's first argument once it has executed itself. The time of its first start follows.
	policyLoaded = "selinux_loaded"
)

// A Start is how init came to run.
type Start struct {
	Time    time.Duration // when the kernel started it
	SELinux bool
}

// Begin comes before all else. If the image has a policy, it loads that and
// executes init anew, since only so can a process with threads leave the kernel's domain.
func Begin(args []string) (Start, error) {
	if len(args) == 2 && args[0] == policyLoaded {
		ns, err := strconv.ParseInt(args[1], 10, 64)
		return Start{Time: time.Duration(ns), SELinux: true}, err
	}
	start := Start{Time: trace.Now()}
	if unix.Access(selabel.PolicyPath, unix.F_OK) != nil {
		return start, nil
	}
	if err := loadPolicy(); err != nil {
		return start, fmt.Errorf("load the SELinux policy: %w", err)
	}
	if err := selinux.SetLabel(initProgram, initLabel); err != nil {
		return start, err
	}
	err := unix.Exec(initProgram, []string{os.Args[0], policyLoaded, strconv.FormatInt(int64(start.Time), 10)}, os.Environ())
	return start, &fs.PathError{Op: "exec", Path: initProgram, Err: err}
}

func loadPolicy() error {
	policy, err := os.ReadFile(selabel.PolicyPath)
	if err != nil {
		return err
	}
	// It is unmounted again at once, so that the first stage finds the root as the kernel left it.
	const scratch = "/sys"
	if err := unix.Mount("selinuxfs", scratch, "selinuxfs", 0, ""); err != nil {
		return fmt.Errorf("the kernel has no SELinux; it needs CONFIG_SECURITY_SELINUX, and security=selinux on its command line (%w)", err)
	}
	fd, err := unix.Open(scratch+"/load", unix.O_WRONLY|unix.O_CLOEXEC, 0)
	if err = errors.Join(err, unix.Unmount(scratch, unix.MNT_DETACH)); err != nil {
		return err
	}
	defer unix.Close(fd)
	if _, err := unix.Write(fd, policy); err != nil {
		return fmt.Errorf("the kernel refused it, and its log says why: %w", err)
	}
	return nil
}

func mountSELinux() error {
	// The kernel would otherwise log only ten denials in five seconds.
	_ = ctlfile.Write("/proc/sys/kernel/printk_ratelimit", "0")
	return mount(fsmgr.Mount{Type: "selinuxfs", Target: selinux.Dir, Flags: unix.MS_NOSUID | unix.MS_NOEXEC}, fsmgr.Mount.Do)
}

// labelMemory labels what the first stage has made, and the nodes that are used before ueventd has labelled the rest.
func labelMemory() error {
	var errs []error
	for _, name := range []string{"/tmp", "/mnt", "/storage", "/dev/binderfs"} {
		if err := selinux.Restorecon(name, selinux.Restore{Recursive: true}); !errors.Is(err, fs.ErrNotExist) {
			errs = append(errs, err)
		}
	}
	for _, name := range []string{"socket", "boot_events", "__resume_stamp__", "null", "kmsg", "console", "ptmx", "urandom", "binder", "hwbinder", "vndbinder"} {
		if info, err := os.Lstat("/dev/" + name); err == nil {
			errs = append(errs, selinux.LabelNew("/dev/"+name, info.Mode()))
		}
	}
	return errors.Join(errs...)
}
