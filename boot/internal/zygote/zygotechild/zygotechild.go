// Package zygotechild turns a copy of the zygote into an app or system_server.
//
//	parent, err := zygotechild.NewParent() // once, in the zygote
//	...
//	fork.Fork(func() {
//		err = errors.Join(parent.Detach(), parent.Specialize(spec))
//	})
//
// It is the counterpart of Android's com_android_internal_os_Zygote.cpp.
package zygotechild

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/log"
)

var logger = log.Logger{Tag: "Zygote"}

// What the out-of-memory killer thinks of children. Left alone, they would
// inherit the immunity that init gives its services.
const (
	appOOMScore          = 0
	systemServerOOMScore = -900
)

// A Spec says what a child is to become. Its UID and GID must be given.
type Spec struct {
	zygotewire.Spawn
	SystemServer bool // only the zygote's own command line can set this
}

// Name returns the child's argv[0]. One that is given no name takes its
// class's, so that it does not pass for a zygote or an unused member of the pool.
func (s *Spec) Name() string { return cmp.Or(s.NiceName, s.Class) }

// A Parent is what a child has to know about its zygote.
type Parent struct {
	Cgroup      Cgroup
	Descriptors Descriptors
	filters     filters
	logged      []int // see [loggedStreams]
}

// NewParent does, once in the zygote, what every child would otherwise repeat.
// It acts on the calling thread, which must be the one that forks.
func NewParent() (*Parent, error) {
	if err := dropBoundingSet(); err != nil {
		return nil, err
	}
	if err := isolateMounts(); err != nil {
		return nil, err
	}
	if err := mountStorageRoot(); err != nil {
		logger.Warnf("children will have no emulated storage: %v", err)
	}
	cgroup, err := ownCgroup()
	if err != nil {
		logger.Warnf("children will have no cgroups: %v", err)
	}
	if selinux.Enabled() {
		selinux.Apps() // read once, for all children
	}
	return &Parent{Cgroup: cgroup, filters: newFilters(), logged: loggedStreams()}, nil
}

// Detach does the part of a forked child's work that depends on no request, so
// that a member of the pool can do it while it waits. Of the zygote's own
// descriptors it spares only keep. The process must have one thread.
func (p *Parent) Detach(keep ...int) error {
	log.Close()
	if err := p.Descriptors.reopen(keep...); err != nil {
		return err
	}
	if err := closeAllBut(slices.Concat(keep, p.Descriptors.numbers())); err != nil {
		return err
	}
	if err := p.dropLoggedStreams(); err != nil {
		return err
	}
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return os.NewSyscallError("unshare", err)
	}
	return setOOMScore(appOOMScore)
}

// Specialize makes a detached child what spec says. The process must have one thread.
func (p *Parent) Specialize(spec *Spec) error {
	context, err := spec.Context()
	if err == nil {
		err = p.specialize(spec, onlyThread)
	}
	if err != nil || context == "" {
		return err
	}
	return selinux.SetCurrent(context)
}

// SpecializeExecuted is Detach and Specialize for a child that was started by
// exec, in a mount namespace of its own, and so already has several threads.
// With those it cannot change its SELinux context, so it gets that from its next exec.
func (p *Parent) SpecializeExecuted(spec *Spec) error {
	if err := errors.Join(p.Descriptors.reopen(), setOOMScore(appOOMScore)); err != nil {
		return err
	}
	context, err := spec.Context()
	if err == nil && context != "" {
		err = selinux.SetExec(context)
	}
	if err != nil {
		return err
	}
	p.filters = newFilters()
	return p.specialize(spec, allThreads)
}

func (p *Parent) specialize(spec *Spec, on threads) error {
	uid, gid := int(spec.UID.Value), int(spec.GID.Value)
	unix.Umask(0o077)
	SetName(spec.Name())
	if spec.SystemServer {
		if err := setOOMScore(systemServerOOMScore); err != nil {
			return err
		}
	}
	if err := p.Cgroup.Child(uid, unix.Getpid()).enter(); err != nil {
		return err
	}
	// A full or read-only /data should cost an app its files, not its start.
	if spec.MountExternal != "" {
		if err := mountEmulatedStorage(uid, spec.MountExternal); err != nil {
			logger.Warnf("%s has no emulated storage: %v", spec.Name(), err)
		}
	}
	if spec.AppDataDir != "" {
		if err := errors.Join(makeDataDir(spec.AppDataDir, uid, gid), spec.labelDataDir()); err != nil {
			logger.Warnf("%s has no data folder: %v", spec.Name(), err)
		}
	}
	for _, r := range spec.Rlimits {
		limit := unix.Rlimit{Cur: uint64(r.Soft), Max: uint64(r.Hard)}
		if err := unix.Prlimit(0, r.Resource, &limit, nil); err != nil {
			return fmt.Errorf("set resource limit %d: %w", r.Resource, err)
		}
	}
	// Raising the priority of a zygote that was started low takes privilege.
	if err := resetScheduling(on); err != nil {
		return err
	}
	log.Close() // a warning may have opened it again, as root
	return setCredentials(spec, p.filters.of(spec.UID.Value), on)
}

func setOOMScore(score int) error {
	return ctlfile.Write("/proc/self/oom_score_adj", strconv.Itoa(score))
}
