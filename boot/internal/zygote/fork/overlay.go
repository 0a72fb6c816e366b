//go:build zygotefork

package fork

import (
	"os"
	"syscall"
	_ "unsafe" // for go:linkname

	"golang.org/x/sys/unix"
)

// Available reports whether this program was built with the fork.
const Available = true

//go:linkname zygotePin runtime.zygotePin
func zygotePin()

//go:linkname zygoteFork runtime.zygoteFork
func zygoteFork(sysClone, sysGetrandom uintptr, specialize func()) (pid, errno uintptr)

//go:linkname initialize runtime.zygoteInitialize
func initialize(packages []string)

//go:linkname slowInits runtime.zygoteSlowInits
func slowInits(report func(pkg string, start, end int64))

//go:linkname blame runtime.zygoteBlame
func blame(owner string)

//go:linkname leftovers runtime.zygoteLeftovers
func leftovers(report func(owner, creator string, holdsThread bool))

//go:linkname fileOwner runtime.zygoteFileOwner
func fileOwner(fd int) string

func init() { zygotePin() }

func fork(specialize func()) (int, error) {
	pid, errno := zygoteFork(unix.SYS_CLONE, unix.SYS_GETRANDOM, specialize)
	switch syscall.Errno(errno) {
	case 0:
		return int(pid), nil
	case syscall.EBUSY:
		return -1, ErrBusy
	default:
		return -1, os.NewSyscallError("clone", syscall.Errno(errno))
	}
}
