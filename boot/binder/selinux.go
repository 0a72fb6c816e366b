package binder

import (
	"bytes"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// SecurityContext returns the caller's SELinux context, as the kernel vouches for it.
// It is "" unless the object has WantsSecurityContext, SELinux is on, and the caller is another process.
func (c *Call) SecurityContext() string { return c.Data.senderContext }

// hasSELinux reports whether init has loaded a policy.
func hasSELinux() bool { return unix.Access("/sys/fs/selinux/enforce", unix.F_OK) == nil }

// receivedString returns the text at addr in the driver's buffer.
func (d *driver) receivedString(addr uint64) string {
	text, _, _ := bytes.Cut(d.buffer[addr-address(d.buffer):], []byte{0})
	return string(text)
}

// whyFailed tells SELinux's refusal of this thread's last transaction from the driver's own.
func (d *driver) whyFailed() error {
	if !hasSELinux() {
		return ErrFailedTransaction
	}
	var e extendedError
	if d.ioctl(ioctlGetExtendedError, unsafe.Pointer(&e)) != nil { // before Linux 6.0
		return fmt.Errorf("unless SELinux denied it, which dmesg would show: %w", ErrFailedTransaction)
	}
	if e.param == -int32(unix.EPERM) || e.param == -int32(unix.EACCES) {
		return ErrPermissionDenied
	}
	return ErrFailedTransaction
}
