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
func (f Filter) Install() error { return f.install(0) }

func (f Filter) install(flags uintptr) error {
	program := unix.SockFprog{Len: uint16(len(f)), Filter: &f[0]}
	flags |= unix.SECCOMP_FILTER_FLAG_TSYNC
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

// build returns the filter for a 64-bit architecture and its 32-bit one. It is
// made short, since the kernel compiles it anew for each child.
func build(wide int, ifPrivileged uint32) Filter {
	const numberAt, archAt, argumentAt = 0, 4, 16 // in struct seccomp_data
	p := program{answers: [...]uint32{open: allow, privileged: ifPrivileged, forbidden: trap, absent: enosys}}
	// The kernel would run a new filter on all 900 numbers to cache its answers, which takes
	// longer than a process's first few thousand calls save. It gives up on one that loads an argument.
	p.load(argumentAt)
	p.load(archAt)
	for column := wide; column <= wide+1; column++ {
		test := p.jump(unix.BPF_JEQ, auditArch[column])
		p.load(numberAt)
		p.search(p.stretches(column))
		p.code[test].Jf = uint8(len(p.code) - test - 1)
	}
	return p.finish()
}

// A stretch is the numbers from first up to the next stretch's. All get one answer, but for the exceptions.
type stretch struct {
	first, answer uint32
	exceptions    []exception
}

type exception struct{ number, answer uint32 }

// A program is a filter in the making.
type program struct {
	answers [4]uint32 // by class
	code    Filter
	exits   []exit
}

// An exit is a branch of a jump that leads to an answer.
type exit struct {
	at     int
	taken  bool
	answer uint32
}

func (p *program) stretches(column int) []stretch {
	var classes [firstNew + 1]class
	for i := range calls {
		if n := calls[i].numbers[column]; n != no {
			classes[n] = calls[i].class
		}
	}
	classes[firstNew] = absent
	list := append(make([]stretch, 0, 64), stretch{answer: p.answers[classes[0]]})
	for n, c := range classes {
		switch last, answer := &list[len(list)-1], p.answers[c]; {
		case answer == last.answer:
		case n < firstNew && p.answers[classes[n+1]] != answer:
			last.exceptions = append(last.exceptions, exception{uint32(n), answer})
		default:
			list = append(list, stretch{first: uint32(n), answer: answer})
		}
	}
	if column == arm {
		list = append(list, stretch{first: firstARMPrivate, answer: allow}, stretch{first: lastARMPrivate + 1, answer: enosys})
	}
	return list
}

func (p *program) load(offset uint32) {
	p.code = append(p.code, unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset})
}

// jump adds a comparison that goes on to the next instruction either way, and returns its place.
func (p *program) jump(comparison uint16, k uint32) int {
	p.code = append(p.code, unix.SockFilter{Code: unix.BPF_JMP | comparison | unix.BPF_K, K: k})
	return len(p.code) - 1
}

// search adds a binary search of two stretches or more.
func (p *program) search(list []stretch) {
	half := len(list) / 2
	at := p.jump(unix.BPF_JGE, list[half].first)
	p.branch(at, false, list[:half])
	p.code[at].Jt = uint8(len(p.code) - at - 1)
	p.branch(at, true, list[half:])
}

// branch adds what follows one branch of the jump at that place.
func (p *program) branch(at int, taken bool, list []stretch) {
	if len(list) > 1 {
		p.search(list)
		return
	}
	for _, e := range list[0].exceptions {
		at, taken = p.jump(unix.BPF_JEQ, e.number), false
		p.exits = append(p.exits, exit{at, true, e.answer})
	}
	p.exits = append(p.exits, exit{at, taken, list[0].answer})
}

// finish adds the answers, and leads the exits to them. An unknown architecture runs into the first.
func (p *program) finish() Filter {
	answers := []uint32{trap, allow, enosys}
	for _, e := range p.exits {
		distance := uint8(len(p.code) + slices.Index(answers, e.answer) - e.at - 1)
		if e.taken {
			p.code[e.at].Jt = distance
		} else {
			p.code[e.at].Jf = distance
		}
	}
	for _, answer := range answers {
		p.code = append(p.code, unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: answer})
	}
	return p.code
}
