package hostlink

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/cgroup"
	"github.com/zygoboot/zygoboot/boot/internal/sys/seccomp"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// isApp reports whether the program's user is an app's, or an isolated process's.
func isApp(p control.Program) bool {
	return len(p.IDs) > 0 && p.IDs[0]%fixedid.UserOffset >= fixedid.AppStart
}

// becomeApp gives this process an app's user and limits. Its goroutine must be locked to the thread that will fork.
func becomeApp(user *syscall.Credential) error {
	if err := useAppLibraries(); err != nil {
		return err
	}
	if !slices.Contains(user.Groups, fixedid.Inet) {
		if err := cgroup.GoOffline(); err != nil {
			return fmt.Errorf("keeping it from the network needs a kernel with CONFIG_CGROUP_BPF; add the group inet to do without: %w", err)
		}
	}
	var groups []int
	for _, group := range user.Groups {
		groups = append(groups, int(group))
	}
	if err := syscall.Setgroups(groups); err != nil {
		return os.NewSyscallError("setgroups", err)
	}
	gid, uid := int(user.Gid), int(user.Uid)
	if err := syscall.Setresgid(gid, gid, gid); err != nil {
		return os.NewSyscallError("setresgid", err)
	}
	// Only root can install the filter, and the filter forbids the two calls above.
	if err := seccomp.App().InstallLogged(); err != nil {
		return err
	}
	return os.NewSyscallError("setresuid", syscall.Setresuid(uid, uid, uid))
}

// useAppLibraries has Android's linker give this thread's children only the libraries that an app may load.
// The linker of a release build takes its configuration from no variable, so the file is covered with the apps'.
func useAppLibraries() error {
	const dir = "/linkerconfig"
	const forApps = dir + "/" + control.AppLinkerConfig
	if _, err := os.Stat(forApps); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return os.NewSyscallError("unshare", err)
	}
	if err := unix.Mount("", dir, "", unix.MS_PRIVATE, ""); err != nil {
		return &os.PathError{Op: "making private", Path: dir, Err: err}
	}
	return os.NewSyscallError("mount", unix.Mount(forApps, dir+"/ld.config.txt", "", unix.MS_BIND, ""))
}
