// Package aarch32 says whether this processor runs 32-bit ARM code. Apple's and the newer servers' do not.
//
//	if aarch32.IsAbsent() { … }
package aarch32

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// IsAbsent reports whether this is an ARM64 processor that runs no 32-bit code.
func IsAbsent() bool {
	if runtime.GOARCH != "arm64" {
		return false
	}
	// Linux refuses the 32-bit personality on just those. A personality belongs to one thread.
	const linux32 = 8
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before, _, errno := unix.RawSyscall(unix.SYS_PERSONALITY, linux32, 0, 0)
	if errno == 0 {
		_, _, _ = unix.RawSyscall(unix.SYS_PERSONALITY, before, 0, 0) // it was allowed before
	}
	return errno == unix.EINVAL
}
