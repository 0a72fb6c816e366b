//go:build amd64 || arm64

package kvm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The requests and the layouts here are those of the kernel's linux/kvm.h.
const (
	createVM        = 0xae01
	getRunSize      = 0xae04
	createProcessor = 0xae41
	setMemory       = 0x4020ae46
	runProcessor    = 0xae80

	exitForMMIO = 6
)

type memoryRegion struct {
	_                [2]uint64 // the first slot, at the guest's address 0
	size, hostMemory uint64
}

// runState is the start of struct kvm_run, after an exit for a write to an address that has no memory.
type runState struct {
	_          [8]byte
	ExitReason uint32
	_          [20]byte
	Address    uint64
	Data       uint32
}

const (
	memorySize    = 128 << 10
	answerAddress = 1 << 20 // no memory is there, so a write to it comes back to us
	trialLimit    = 10 * time.Second
)

// A trial is a machine whose few instructions report how privileged they are.
type trial struct {
	system, vm, processor int // descriptors
	memory, state         []byte
	undo                  []func()
}

// tryMachine runs a trial. A device that opens may refuse a machine, as in some containers. A driver
// such as PVM makes the machine, but interprets its kernel or runs it with no privilege, and an ordinary kernel hangs there.
func tryMachine(path string) error {
	t := &trial{}
	// Linux takes tens of milliseconds to free a machine, and nothing need wait for that.
	defer func() { go t.close() }()
	if err := t.create(path); err != nil {
		return err
	}
	if err := t.load(); err != nil {
		return err
	}
	if err := t.run(); err != nil {
		return err
	}
	var state runState
	if _, err := binary.Decode(t.state, binary.NativeEndian, &state); err != nil {
		return err
	}
	switch {
	case state.ExitReason != exitForMMIO || state.Address != answerAddress:
		return fmt.Errorf("a trial machine stopped early, for KVM's reason %d", state.ExitReason)
	case state.Data != kernelPrivilege:
		return errors.New("a trial machine ran without a kernel's privilege")
	}
	return nil
}

func (t *trial) create(path string) (err error) {
	if t.system, err = t.keep(unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)); err != nil {
		return &os.PathError{Op: "open", Path: path, Err: err}
	}
	if t.vm, err = t.keep(request(t.system, createVM, t.machineType())); err != nil {
		return os.NewSyscallError("KVM_CREATE_VM", err)
	}
	if t.memory, err = t.mmap(-1, memorySize, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS); err != nil {
		return err
	}
	region := memoryRegion{size: memorySize, hostMemory: uint64(uintptr(unsafe.Pointer(&t.memory[0])))}
	if err := exchange(t.vm, setMemory, &region); err != nil {
		return os.NewSyscallError("KVM_SET_USER_MEMORY_REGION", err)
	}
	if t.processor, err = t.keep(request(t.vm, createProcessor, 0)); err != nil {
		return os.NewSyscallError("KVM_CREATE_VCPU", err)
	}
	size, err := request(t.system, getRunSize, 0)
	if err != nil {
		return os.NewSyscallError("KVM_GET_VCPU_MMAP_SIZE", err)
	}
	t.state, err = t.mmap(t.processor, size, unix.MAP_SHARED)
	return err
}

// run runs the processor until it stops. Only a signal brings back one that does not, so it gets one at the limit.
func (t *trial) run() error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	thread := unix.Gettid()
	for deadline := time.Now().Add(trialLimit); time.Now().Before(deadline); {
		// Go's runtime sends itself this signal too, and ignores one that it did not expect.
		nudge := time.AfterFunc(time.Until(deadline), func() { _ = unix.Tgkill(os.Getpid(), thread, unix.SIGURG) })
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(t.processor), runProcessor, 0)
		nudge.Stop()
		if errno == 0 {
			return nil
		}
		if errno != unix.EINTR {
			return os.NewSyscallError("KVM_RUN", errno)
		}
	}
	return errors.New("a trial machine hung")
}

// keep has a new descriptor closed with the trial.
func (t *trial) keep(fd int, err error) (int, error) {
	if err == nil {
		t.undo = append(t.undo, func() { _ = unix.Close(fd) })
	}
	return fd, err
}

func (t *trial) mmap(fd, size, flags int) ([]byte, error) {
	memory, err := unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, flags)
	if err == nil {
		t.undo = append(t.undo, func() { _ = unix.Munmap(memory) })
	}
	return memory, os.NewSyscallError("mmap", err)
}

func (t *trial) close() {
	for _, undo := range t.undo {
		undo()
	}
}

// request makes an ioctl that takes a number. Any signal interrupts the making of a machine.
func request(fd int, code, argument uintptr) (int, error) {
	for {
		result, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), code, argument)
		if errno == 0 {
			return int(result), nil
		}
		if errno != unix.EINTR {
			return 0, errno
		}
	}
}

// exchange makes an ioctl that reads or writes a structure.
func exchange[T any](fd int, code uintptr, value *T) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), code, uintptr(unsafe.Pointer(value))); errno != 0 {
		return errno
	}
	return nil
}
