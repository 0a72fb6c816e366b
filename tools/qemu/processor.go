package qemu

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/pagesize"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

const (
	defaultCPUs = 2

	// Linux trusts this vendor's clocks to agree, and so spends no 0.1 s timing each further processor.
	emulatedX86 = "qemu64,vendor=GenuineIntel"

	// The processors of the built-in targets.
	stockARM          = "cortex-a53"
	stockLargePageARM = "neoverse-n1"
)

func (s Spec) processorArgs(h host) []string {
	machine := s.machineType()
	args := []string{"-machine", s.Machine.Type}
	cpu, cpus := s.Machine.CPU, cmp.Or(s.Machine.CPUs, defaultCPUs)
	switch {
	case s.InstructionClock:
		args = append(args, "-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "base=2024-01-01,clock=vm", "-seed", "1")
		cpus = 1
	case machine.isBoard:
		args = append(args, "-accel", "tcg,thread=single")
	case h.kvm:
		args, cpu = append(args, "-accel", "kvm"), "max"
		if machine.kvmOptions != "" {
			args = append(args, "-machine", machine.kvmOptions)
		}
	default:
		args = append(args, "-accel", s.emulator(h))
		if s.Arch == initramfs.X86_64 {
			cpu = cmp.Or(cpu, emulatedX86)
		}
	}
	// This one always claims a GICv3, and Linux stops before its first line if the machine has its usual GICv2.
	if strings.HasPrefix(cpu, "a64fx") && machine.name == "virt" && !strings.Contains(s.Machine.Type, "gic-version") {
		args = append(args, "-machine", "gic-version=3")
	}
	if machine.isBoard {
		return args
	}
	if cpu != "" {
		args = append(args, "-cpu", cpu)
	}
	return append(args, "-smp", strconv.Itoa(cpus), "-m", strconv.Itoa(cmp.Or(s.Machine.Memory, defaultMemory)))
}

// emulator gives each processor a thread, where that is safe. To patch its own code, as it does in
// every boot, x86 Linux puts a breakpoint there for a moment. Before QEMU 8.1, another thread can
// translate that breakpoint and miss its removal, and then traps for ever. ARM64 patches without one.
func (s Spec) emulator(h host) string {
	if s.Arch == initramfs.X86_64 && !h.qemu.AtLeast(8, 1) {
		return "tcg,thread=single"
	}
	return "tcg"
}

// MayTrap32BitCode reports whether the machine's QEMU can kill a sound 32-bit x86 program with SIGTRAP.
// Before version 8.0, its CMPXCHG8B sets the trap flag if two interrupts come at just the wrong places.
func (m *Machine) MayTrap32BitCode() bool {
	return m.spec.mayTrap32BitCode(m.spec.probeHost(context.Background()))
}

func (s Spec) mayTrap32BitCode(h host) bool {
	return s.Arch == initramfs.X86_64 && !h.kvm && !h.qemu.AtLeast(8, 0)
}

// processorNeeds are what the programs of one boot take for granted.
type processorNeeds struct {
	android    bool
	variant    string // as in [images.Boot.CPUVariant]
	aarch32    bool
	largePages bool // of 16 KiB
}

// fitProcessor gives the machine a processor that runs the boot's programs.
func (s *Spec) fitProcessor(p plan, boot *images.Boot) error {
	return s.meet(processorNeeds{
		android: p.image.AndroidDisk() != "", variant: boot.CPUVariant,
		aarch32: p.Needs32Bit || boot.Needs32Bit, largePages: p.image.PageSize() == pagesize.Large,
	})
}

// smallPageCPUs are those of QEMU's that have no 16 KiB pages. A kernel that needs them stops there before its first line.
var smallPageCPUs = []string{"cortex-a53", "cortex-a57", "cortex-a72", "a64fx"}

func (s *Spec) meet(needs processorNeeds) error {
	h := s.host
	if needs.aarch32 && h.lacksAArch32 || needs.largePages && h.mayLackLargePages {
		h.kvm = false
	}
	if needs.android {
		s.Machine.CPU = androidCPU(s.Arch, s.Machine.CPU, needs.variant, h.qemu)
	}
	if model, _, _ := strings.Cut(s.Machine.CPU, ","); needs.largePages && !h.kvm && slices.Contains(smallPageCPUs, model) {
		return fmt.Errorf("the kernel has 16 KiB pages, and QEMU's %s has none; extend qemu-arm64-16k, or give the machine a cpu such as cortex-a76", model)
	}
	return nil
}

// androidCPU replaces a stock processor by one that has the instructions which Android's programs take for granted.
// If their variant is not known, the processor has all that QEMU can give.
func androidCPU(arch initramfs.Arch, cpu, variant string, qemu qemuhost.Build) string {
	switch {
	case arch == initramfs.X86_64 && cpu == "":
		return "max,vendor=GenuineIntel,la57=off" // a fifth level of page tables only costs time
	case cpu != stockARM && cpu != stockLargePageARM:
		return cpu
	case variant == "armv8-a":
		return cpu
	case variant == "armv8-2a":
		cpu = "max,pauth=off,sve=off"
	default:
		// Pointer authentication with the real cipher is what makes "max" slow. Phones' vectors have 128 bits.
		cpu = "max,pauth-impdef=on,sve128=on"
	}
	if qemu.AtLeast(7, 0) {
		cpu += ",lpa2=off" // Linux before 5.12 does not boot with it
	}
	return cpu
}
