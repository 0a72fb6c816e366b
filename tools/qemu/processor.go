package qemu

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/initramfs"
)

const (
	defaultCPUs = 2

	// Linux trusts this vendor's clocks to agree, and so spends no 0.1 s timing each further processor.
	emulatedX86 = "qemu64,vendor=GenuineIntel"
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

// armv8Variants are the processors, as Android's build names them, that have nothing which a Cortex-A53 lacks.
var armv8Variants = []string{"", "generic", "cortex-a53", "cortex-a53.a57", "cortex-a57", "cortex-a72", "cortex-a73", "kryo", "exynos-m1", "exynos-m2"}

// androidCPU replaces a stock processor by one that has the instructions which Android's programs take for granted.
func androidCPU(arch initramfs.Arch, cpu, variant string) string {
	switch {
	case arch == initramfs.X86_64 && cpu == "" && slices.Contains([]string{"", "generic", "x86_64", "x86"}, variant):
		return emulatedX86 + ",+ssse3,+sse4.1,+sse4.2,+popcnt"
	case arch == initramfs.X86_64 && cpu == "":
		return "max,vendor=GenuineIntel"
	case arch == initramfs.ARM64 && cpu == "cortex-a53" && !slices.Contains(armv8Variants, variant):
		return "max,pauth=off" // it is pointer authentication that makes "max" slow
	}
	return cpu
}
