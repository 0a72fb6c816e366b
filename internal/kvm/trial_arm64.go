package kvm

import (
	"encoding/binary"
	"os"
)

const (
	checkExtension  = 0xae03
	preferredTarget = 0x8020aeaf
	initProcessor   = 0x4020aeae

	addressBitsExtension = 165

	// kernelPrivilege is what CurrentEL holds at exception level 1.
	kernelPrivilege = 1 << 2
)

var program = []uint32{
	0xd5384240, // mrs x0, CurrentEL
	0xd2a00201, // mov x1, #answerAddress
	0xb9000020, // str w0, [x1]
}

// machineType is the number of bits in the guest's addresses. Apple's processors lack the default of 40.
func (t *trial) machineType() uintptr {
	bits, _ := request(t.system, checkExtension, addressBitsExtension) // 0 asks for the default
	return uintptr(bits)
}

// load puts the program at address 0, where a new processor starts.
func (t *trial) load() error {
	if _, err := binary.Encode(t.memory, binary.LittleEndian, program); err != nil {
		return err
	}
	var target [8]uint32
	if err := exchange(t.vm, preferredTarget, &target); err != nil {
		return os.NewSyscallError("KVM_ARM_PREFERRED_TARGET", err)
	}
	return os.NewSyscallError("KVM_ARM_VCPU_INIT", exchange(t.processor, initProcessor, &target))
}
