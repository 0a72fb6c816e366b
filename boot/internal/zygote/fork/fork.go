// Package fork forks a running Go process.
//
//	pid, err := fork.Fork(dropPrivileges)
//	if err == nil && pid == 0 {
//		runChild()
//	}
//
// It needs runtime.go.txt in package runtime and the build tag zygotefork;
// package forkoverlay arranges both. Without them [Available] is false.
//
// Importing the package keeps the main goroutine on the main thread, so what
// that goroutine sets on its thread is what a child inherits.
package fork

import "errors"

// ErrBusy means that some thread could not be left behind.
var ErrBusy = errors.New("cannot fork: a goroutine is in a system call or holds a thread (as os/signal and binder do), or the caller is not the main goroutine")

// Fork returns the child's process id in the parent, and 0 in the child.
// Only the main goroutine may call it.
//
// The child first calls specialize, while it has one thread. What the kernel
// keeps per thread (ids, capabilities, namespaces, priority, name) therefore
// reaches every thread that follows. The function may allocate, make blocking
// system calls and close any descriptor. It must not wait for another
// goroutine or a timer, collect garbage, or use [syscall.AllThreadsSyscall],
// as [syscall.Setuid] and its kin do.
//
// Descriptors registered with Go's poller are not registered in the child.
func Fork(specialize func()) (pid int, err error) {
	return fork(specialize)
}
