package kvm

import (
	"encoding/binary"
	"os"
)

const (
	getSystemRegisters = 0x8138ae83
	setSystemRegisters = 0x4138ae84
	setCPUID           = 0x4008ae90

	// kernelPrivilege is the code segment's selector. Its two lowest bits are the ring.
	kernelPrivilege = 1 << 3

	resetAddress = 0xfff0 // where a new processor's instruction pointer is
)

var program = []byte{
	0xd9, 0xe8, // fld1, which like many of a kernel's instructions is beyond KVM's own interpreter
	0x8c, 0xc8, // mov %cs, %eax
	0x89, 0x04, 0x25, 0x00, 0x00, 0x10, 0x00, // mov %eax, answerAddress
}

type segment struct {
	_                                    uint64 // its base
	limit                                uint32
	selector                             uint16
	kind, present, _, _, isCode, is64Bit uint8
	inPages                              uint8
	_                                    [3]uint8
}

type systemRegisters struct {
	cs                        segment
	_                         [7]segment
	_                         [4]uint64 // the descriptor tables
	cr0, _, cr3, cr4, _, efer uint64
	_                         [5]uint64
}

type cpuidLeaf struct {
	function, _, _, eax, _, _, edx uint32
	_                              [3]uint32
}

type cpuid struct {
	count, _ uint32
	leaves   [4]cpuidLeaf
}

// longModeCPUID gives a processor what 64-bit mode takes. Without it, some kernels refuse that mode.
var longModeCPUID = cpuid{count: 4, leaves: [...]cpuidLeaf{
	{function: 0, eax: 1},
	{function: 1, edx: 1 << 6},
	{function: 0x8000_0000, eax: 0x8000_0001},
	{function: 0x8000_0001, edx: 1 << 29},
}}

func (t *trial) machineType() uintptr { return 0 }

// load puts the processor in 64-bit mode, as a kernel has it, with one large page mapped.
func (t *trial) load() error {
	const (
		top, middle, bottom = 0x1000, 0x2000, 0x3000 // the page tables
		writable, large     = 0x03, 0x80

		protectedAndPaged = 1<<0 | 1<<4 | 1<<5 | 1<<31
		wideAddresses     = 1 << 5
		longMode          = 1<<8 | 1<<10
		readableCode      = 11
	)
	binary.LittleEndian.PutUint64(t.memory[top:], middle|writable)
	binary.LittleEndian.PutUint64(t.memory[middle:], bottom|writable)
	binary.LittleEndian.PutUint64(t.memory[bottom:], large|writable)
	copy(t.memory[resetAddress:], program)

	if err := exchange(t.processor, setCPUID, &longModeCPUID); err != nil {
		return os.NewSyscallError("KVM_SET_CPUID2", err)
	}
	var r systemRegisters
	if err := exchange(t.processor, getSystemRegisters, &r); err != nil {
		return os.NewSyscallError("KVM_GET_SREGS", err)
	}
	r.cs = segment{limit: 1<<32 - 1, selector: kernelPrivilege, kind: readableCode, present: 1, isCode: 1, is64Bit: 1, inPages: 1}
	r.cr0, r.cr3, r.cr4, r.efer = protectedAndPaged, top, wideAddresses, longMode
	return os.NewSyscallError("KVM_SET_SREGS", exchange(t.processor, setSystemRegisters, &r))
}
