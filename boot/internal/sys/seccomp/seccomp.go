// Package seccomp keeps the zygote's children from the system calls that Android keeps its own from.
//
//	filter := seccomp.App() // once, in the zygote
//	err := filter.Install() // in each child, while it is still root
//
// As on Android, a refused call raises SIGSYS.
package seccomp

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A class says who may make a call.
type class uint8

const (
	open       class = iota
	privileged       // system_server may
	forbidden        // nobody may
	absent           // it fails with ENOSYS, as on an older kernel
)

// The columns of [calls]. Each 64-bit architecture is followed by its 32-bit one.
const (
	amd64 = iota
	i386
	arm64
	arm
)

var auditArch = [...]uint32{
	amd64: unix.AUDIT_ARCH_X86_64,
	i386:  unix.AUDIT_ARCH_I386,
	arm64: unix.AUDIT_ARCH_AARCH64,
	arm:   unix.AUDIT_ARCH_ARM,
}

const (
	allow  = unix.SECCOMP_RET_ALLOW
	trap   = unix.SECCOMP_RET_TRAP
	enosys = unix.SECCOMP_RET_ERRNO | uint32(unix.ENOSYS)
)

// A Filter is a program for the kernel.
type Filter []unix.SockFilter

// App returns the filter of apps.
func App() Filter { return build(family(), trap) }

// System returns the filter of system_server, and of other children with a uid below the apps'.
func System() Filter { return build(family(), allow) }

func family() int {
	if runtime.GOARCH == "arm64" || runtime.GOARCH == "arm" {
		return arm64
	}
	return amd64
}

// Install puts every thread of the process, and all its descendants, under the filter. It needs CAP_SYS_ADMIN.
func (f Filter) Install() error {
	program := unix.SockFprog{Len: uint16(len(f)), Filter: &f[0]}
	const flags = unix.SECCOMP_FILTER_FLAG_TSYNC
	thread, _, errno := unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, flags, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return os.NewSyscallError("seccomp", errno)
	}
	if thread != 0 {
		return fmt.Errorf("seccomp: thread %d has a filter of its own", thread)
	}
	return nil
}

// Available reports whether the kernel takes filters.
func Available() bool {
	action := uint32(trap)
	_, _, errno := unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_GET_ACTION_AVAIL, 0, uintptr(unsafe.Pointer(&action)))
	return errno == 0
}

// A stretch is the numbers from first up to the next stretch's, which all get one answer.
type stretch struct {
	first, answer uint32
}

// build returns the filter for a 64-bit architecture and its 32-bit one.
func build(wide int, ifPrivileged uint32) Filter {
	const numberAt, archAt = 0, 4 // in struct seccomp_data
	load := func(offset uint32) unix.SockFilter {
		return unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset}
	}
	f := Filter{load(archAt)}
	for column := wide; column <= wide+1; column++ {
		tree := search(stretches(column, ifPrivileged))
		f = append(f, unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: auditArch[column], Jf: uint8(1 + len(tree))})
		f = append(append(f, load(numberAt)), tree...)
	}
	return append(f, answer(trap))
}

func answer(k uint32) unix.SockFilter { return unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: k} }

func stretches(column int, ifPrivileged uint32) []stretch {
	var classes [firstNew]class
	for i := range calls {
		if n := calls[i].numbers[column]; n != no {
			classes[n] = calls[i].class
		}
	}
	answers := [...]uint32{open: allow, privileged: ifPrivileged, forbidden: trap, absent: enosys}
	list := []stretch{{0, answers[classes[0]]}}
	for n, c := range classes {
		if answers[c] != list[len(list)-1].answer {
			list = append(list, stretch{uint32(n), answers[c]})
		}
	}
	list = append(list, stretch{firstNew, enosys})
	if column == arm {
		list = append(list, stretch{firstARMPrivate, allow}, stretch{lastARMPrivate + 1, enosys})
	}
	return list
}

// search returns a binary search of the stretches. Its leaves jump to the three
// answers at its end, since the kernel's time to take a filter grows with its length.
func search(list []stretch) Filter {
	answers := []uint32{allow, trap, enosys}
	branches := len(list) - 1
	f := make(Filter, 0, branches+len(answers))
	var emit func(list []stretch) (at int)
	emit = func(list []stretch) int {
		if len(list) == 1 {
			return branches + slices.Index(answers, list[0].answer)
		}
		at, half := len(f), len(list)/2
		f = append(f, unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JGE | unix.BPF_K, K: list[half].first})
		below := emit(list[:half])
		above := emit(list[half:])
		f[at].Jf, f[at].Jt = uint8(below-at-1), uint8(above-at-1)
		return at
	}
	emit(list)
	for _, k := range answers {
		f = append(f, answer(k))
	}
	return f
}
