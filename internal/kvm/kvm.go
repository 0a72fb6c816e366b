// Package kvm says whether this host can run a guest on its own processor.
//
//	if err := kvm.Check(); err != nil {
//		fmt.Println("guests are emulated:", err)
//	}
package kvm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

const device = "/dev/kvm"

// A RemediableError is a reason for not using KVM that the user can remove.
type RemediableError struct{ Problem, Remedy string }

func (e *RemediableError) Error() string { return e.Problem + "; " + e.Remedy }

// Check returns nil if KVM can be used, or else the reason why not. The first call makes a small machine and runs it.
func Check() error {
	if os.Getenv("ZYGOBOOT_NO_KVM") != "" {
		return errors.New("ZYGOBOOT_NO_KVM is set")
	}
	return verdict()
}

var verdict = sync.OnceValue(func() error {
	err := tryMachine(device)
	if err == nil {
		return nil
	}
	_, noDriver := os.Stat("/sys/class/misc/kvm")
	return explain(err, noDriver == nil, readExtensions(os.DirFS("/")))
})

// explain says why the trial of a machine failed. It offers a remedy only where one could work.
func explain(err error, hasDriver bool, extensions presence) error {
	isAbsent := errors.Is(err, fs.ErrNotExist) || errors.Is(err, unix.ENODEV) || errors.Is(err, unix.ENXIO)
	switch {
	case extensions == absent && isAbsent:
		return errors.New("the processor has neither VT-x nor AMD-V, or its firmware or hypervisor hides them")
	case extensions == absent:
		return fmt.Errorf("the processor has neither VT-x nor AMD-V, and %s cannot run an ordinary kernel (%w)", device, err)
	case isAbsent && hasDriver:
		return &RemediableError{"the kernel has KVM, but there is no " + device, "in a container, pass it in with --device " + device}
	case isAbsent && extensions == present:
		return &RemediableError{"there is no " + device, "load the module kvm_intel or kvm_amd, and turn on virtualisation in the firmware"}
	case isAbsent:
		return errors.New("there is no " + device)
	case errors.Is(err, unix.EACCES):
		return &RemediableError{device + " cannot be opened", "join the group kvm, and log in again"}
	case errors.Is(err, unix.EPERM):
		return &RemediableError{device + " is forbidden here", "in a container, pass it in with --device " + device}
	case errors.Is(err, unix.EBUSY):
		return &RemediableError{"another hypervisor has the processor", "stop VirtualBox's or VMware's machines"}
	}
	return fmt.Errorf("%s cannot run an ordinary kernel (%w)", device, err)
}
