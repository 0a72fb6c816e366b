// Package firststage prepares what init needs before it reads any script: the
// kernel's file systems, the modules in modules.load, binder and loopback.
//
//	start, err := firststage.Begin(os.Args[1:])
//	problems, err := firststage.Run(start)
//
// There is no system partition to switch to, so the second stage follows in
// the same process, which saves an exec.
package firststage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

const inert = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC

// Run does the first stage. The boot can go on after any of the problems, but not after err.
func Run(start Start) (problems []error, err error) {
	unix.Umask(0)
	for _, m := range []fsmgr.Mount{
		{Type: "devtmpfs", Target: "/dev", Flags: unix.MS_NOSUID, Data: "mode=0755"},
		{Type: "proc", Target: "/proc", Flags: inert},
		{Type: "sysfs", Target: "/sys", Flags: inert},
	} {
		if err := mount(m, fsmgr.Mount.Do); err != nil {
			return nil, fmt.Errorf("%w (the kernel needs CONFIG_DEVTMPFS, CONFIG_PROC_FS and CONFIG_SYSFS)", err)
		}
	}
	note := func(err error) {
		if err != nil {
			problems = append(problems, err)
		}
	}
	note(createEventLog())
	note(os.WriteFile(control.ResumeStamp, make([]byte, control.ResumeStampSize), 0o644))
	trace.Record(control.Event{Time: start.Time, Phase: control.Begin, Kind: control.Stage, Name: "first_stage"})
	if start.SELinux {
		if err := mountSELinux(); err != nil {
			return nil, err
		}
		trace.Record(control.Event{Time: start.Time, Phase: control.Begin, Kind: control.Stage, Name: "selinux_setup"})
		trace.Record(control.Event{Phase: control.End, Kind: control.Stage, Name: "selinux_setup"})
	}
	defer trace.Record(control.Event{Phase: control.End, Kind: control.Stage, Name: "first_stage"})

	// A kernel built without one of these settings needs none of it.
	_ = ctlfile.Write("/proc/sys/kernel/modprobe", "/system/bin/modprobe")
	_ = ctlfile.Write("/proc/sys/kernel/printk_devkmsg", "on\n") // or all but ten lines in five seconds are dropped

	// The kernel spends much of a module's loading asleep.
	modules := make(chan error, 1)
	go func() { modules <- modprobe.LoadListed() }()

	if start.SELinux {
		note(selinux.LabelRamdisk())
	}
	note(cgroup.MountUnified())
	note(mountMemory())
	// The kernel's root is a tmpfs with mode 1777, in which any app could make /product/bin, the head of root's PATH.
	note(os.Chmod("/", 0o755))
	note(makeRootDirectories())
	note(BringUp("lo"))
	// Mounts made later must reach the apps' namespaces, which are slaves of this one.
	note(os.NewSyscallError("share /", unix.Mount("", "/", "", unix.MS_SHARED|unix.MS_REC, "")))

	note(<-modules)
	note(openUpBinder())
	if start.SELinux {
		note(labelMemory())
	}
	return problems, nil
}

func mount(m fsmgr.Mount, do func(fsmgr.Mount) error) error {
	m.Source = m.Type
	_ = unix.Mkdir(m.Target, 0o755) // if it is still missing, mounting says so
	return do(m)
}

func createEventLog() error {
	fd, err := unix.Open(control.EventLog, unix.O_CREAT|unix.O_WRONLY|unix.O_CLOEXEC, 0o660)
	if err != nil {
		return &fs.PathError{Op: "create", Path: control.EventLog, Err: err}
	}
	defer unix.Close(fd)
	return os.NewSyscallError("chown "+control.EventLog, unix.Fchown(fd, 0, fixedid.System))
}

// mountMemory gives each writable folder a file system of its own, because
// Android's scripts make the root read-only.
func mountMemory() error {
	const plain = unix.MS_NOSUID | unix.MS_NODEV
	return errors.Join(
		mount(fsmgr.Mount{Type: "devpts", Target: "/dev/pts", Flags: unix.MS_NOSUID | unix.MS_NOEXEC}, fsmgr.Mount.Do),
		mount(fsmgr.Mount{Type: "tmpfs", Target: "/mnt", Flags: plain, Data: "mode=0755,gid=1000"}, fsmgr.Mount.DoKeepingFiles),
		mount(fsmgr.Mount{Type: "tmpfs", Target: "/tmp", Flags: plain, Data: "mode=1777"}, fsmgr.Mount.DoKeepingFiles),
	)
}

// makeRootDirectories adds what Android's scripts take for granted in the root image.
func makeRootDirectories() error {
	var errs []error
	for _, dir := range []string{initsocket.Dir, "/acct", "/cache", "/config", "/data", "/data_mirror", "/metadata", "/storage"} {
		if err := os.Mkdir(dir, 0o755); !errors.Is(err, fs.ErrExist) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

// openUpBinder lets everyone use binder without waiting for ueventd.
func openUpBinder() error {
	_ = os.Chmod("/dev/hwbinder", 0o666) // only the first device is needed
	_ = os.Chmod("/dev/vndbinder", 0o666)
	err := os.Chmod("/dev/binder", 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		err = mountBinderFS()
	}
	return err
}

// mountBinderFS serves kernels with CONFIG_ANDROID_BINDERFS, which make no nodes in /dev.
func mountBinderFS() error {
	if err := mount(fsmgr.Mount{Type: "binder", Target: "/dev/binderfs"}, fsmgr.Mount.Do); err != nil {
		return fmt.Errorf("there is no /dev/binder (the kernel needs CONFIG_ANDROID_BINDER_IPC), and %w", err)
	}
	for _, name := range []string{"binder", "hwbinder", "vndbinder"} {
		if os.Chmod("/dev/binderfs/"+name, 0o666) == nil {
			_ = os.Symlink("binderfs/"+name, "/dev/"+name) // checked below
		}
	}
	_, err := os.Stat("/dev/binder")
	return err
}

// BringUp brings a network interface up.
func BringUp(name string) error {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return fmt.Errorf("interface %q: the name is too long", name)
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer unix.Close(fd)
	if err = unix.IoctlIfreq(fd, unix.SIOCGIFFLAGS, request); err == nil {
		request.SetUint16(request.Uint16() | unix.IFF_UP)
		err = unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request)
	}
	return os.NewSyscallError("bring up "+name, err)
}
