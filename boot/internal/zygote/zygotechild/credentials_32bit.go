//go:build 386 || arm

package zygotechild

import "golang.org/x/sys/unix"

// The calls without a suffix take 16-bit ids here.
const (
	sysSetgroups = unix.SYS_SETGROUPS32
	sysSetresgid = unix.SYS_SETRESGID32
	sysSetresuid = unix.SYS_SETRESUID32
)
