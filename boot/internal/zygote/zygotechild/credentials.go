package zygotechild

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/seccomp"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// threads says how to reach every thread with a system call that affects only
// the thread that makes it.
type threads bool

const (
	onlyThread threads = false
	allThreads threads = true
)

//go:uintptrescapes
func (t threads) call(name string, trap, a1, a2, a3 uintptr) error {
	var errno syscall.Errno
	if t == allThreads {
		_, _, errno = syscall.AllThreadsSyscall(trap, a1, a2, a3)
	} else {
		_, _, errno = syscall.RawSyscall(trap, a1, a2, a3)
	}
	if errno != 0 {
		return os.NewSyscallError(name, errno)
	}
	return nil
}

// A capabilitySet has bit N set for capability N.
type capabilitySet uint64

const (
	systemServerCapabilities capabilitySet = 1<<unix.CAP_IPC_LOCK | 1<<unix.CAP_KILL |
		1<<unix.CAP_NET_ADMIN | 1<<unix.CAP_NET_BIND_SERVICE | 1<<unix.CAP_NET_BROADCAST | 1<<unix.CAP_NET_RAW |
		1<<unix.CAP_SYS_MODULE | 1<<unix.CAP_SYS_NICE | 1<<unix.CAP_SYS_PTRACE | 1<<unix.CAP_SYS_TIME |
		1<<unix.CAP_SYS_TTY_CONFIG | 1<<unix.CAP_WAKE_ALARM | 1<<unix.CAP_BLOCK_SUSPEND
	bluetoothCapabilities capabilitySet = 1<<unix.CAP_WAKE_ALARM | 1<<unix.CAP_NET_RAW | 1<<unix.CAP_NET_BIND_SERVICE
	wakelockCapabilities  capabilitySet = 1 << unix.CAP_BLOCK_SUSPEND
)

// capabilities returns what the child keeps.
func (s *Spec) capabilities() (set capabilitySet) {
	if s.SystemServer {
		set |= systemServerCapabilities
	}
	if s.UID.Value%fixedid.UserOffset == fixedid.Bluetooth {
		set |= bluetoothCapabilities
	}
	if s.GID.Value == fixedid.WakeLock || slices.Contains(s.Groups, fixedid.WakeLock) {
		set |= wakelockCapabilities
	}
	return set
}

func permittedCapabilities() (capabilitySet, error) {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var data [2]unix.CapUserData
	err := unix.Capget(&header, &data[0])
	return capabilitySet(data[1].Permitted)<<32 | capabilitySet(data[0].Permitted), os.NewSyscallError("capget", err)
}

// setCapabilities makes set the permitted, effective and inheritable set.
func setCapabilities(set capabilitySet, on threads) error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	low, high := uint32(set), uint32(set>>32)
	data := [2]unix.CapUserData{
		{Effective: low, Permitted: low, Inheritable: low},
		{Effective: high, Permitted: high, Inheritable: high},
	}
	return on.call("capset", unix.SYS_CAPSET, uintptr(unsafe.Pointer(&header)), uintptr(unsafe.Pointer(&data)), 0)
}

// dropBoundingSet empties the calling thread's bounding set, so that nothing
// its descendants execute can gain a capability. The thread keeps those it has,
// and through the inheritable set so does a child that executes while still root.
func dropBoundingSet() error {
	permitted, err := permittedCapabilities()
	if err != nil {
		return err
	}
	if err := setCapabilities(permitted, onlyThread); err != nil {
		return err
	}
	for c := uintptr(0); ; c++ {
		err := onlyThread.call("prctl", unix.SYS_PRCTL, unix.PR_CAPBSET_DROP, c, 0)
		if errors.Is(err, unix.EINVAL) { // past the kernel's last
			return nil
		} else if err != nil {
			return fmt.Errorf("drop the bounding set (a zygote must run as root): %w", err)
		}
	}
}

// KeepCapabilitiesAcrossExec makes the calling thread's capabilities ambient,
// so that they reach an app through its wrapper.
func KeepCapabilitiesAcrossExec() error {
	permitted, err := permittedCapabilities()
	for c := uintptr(0); err == nil && permitted>>c != 0; c++ {
		if permitted>>c&1 != 0 {
			err = os.NewSyscallError("prctl", unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_RAISE, c, 0, 0))
		}
	}
	return err
}

func setCredentials(spec *Spec, filter seccomp.Filter, on threads) error {
	permitted, err := permittedCapabilities()
	if err != nil {
		return err
	}
	keep := spec.capabilities() & permitted
	uid, gid := uintptr(spec.UID.Value), uintptr(spec.GID.Value)

	// Groups go first: once the uid has changed, the process may no longer set them.
	if err := on.call("setgroups", sysSetgroups, uintptr(len(spec.Groups)), uintptr(unsafe.Pointer(unsafe.SliceData(spec.Groups))), 0); err != nil {
		return err
	}
	if err := on.call("setresgid", sysSetresgid, gid, gid, gid); err != nil {
		return err
	}
	// An app's filter forbids those two calls, and only root can install it.
	if filter != nil {
		if err := filter.Install(); err != nil {
			return err
		}
	}
	if keep != 0 {
		if err := on.call("prctl", unix.SYS_PRCTL, unix.PR_SET_KEEPCAPS, 1, 0); err != nil {
			return err
		}
	}
	if err := on.call("setresuid", sysSetresuid, uid, uid, uid); err != nil {
		return err
	}
	if err := setCapabilities(keep, on); err != nil {
		return err
	}
	if spec.RuntimeFlags&zygotewire.DebugEnableJDWP != 0 {
		// The change of uid has just barred debuggers.
		return onlyThread.call("prctl", unix.SYS_PRCTL, unix.PR_SET_DUMPABLE, 1, 0)
	}
	return nil
}

// resetScheduling undoes what the zygote's script gave it: its priority, and
// any real-time policy or I/O class.
func resetScheduling(on threads) error {
	const ioprioWhoProcess = 1
	var schedParam int32
	if err := on.call("sched_setscheduler", unix.SYS_SCHED_SETSCHEDULER, 0, unix.SCHED_NORMAL, uintptr(unsafe.Pointer(&schedParam))); err != nil {
		return err
	}
	// A kernel without a block layer has no I/O classes.
	if err := on.call("ioprio_set", unix.SYS_IOPRIO_SET, ioprioWhoProcess, 0, 0); err != nil && !errors.Is(err, unix.ENOSYS) {
		return err
	}
	return on.call("setpriority", unix.SYS_SETPRIORITY, unix.PRIO_PROCESS, 0, 0)
}
