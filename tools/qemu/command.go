package qemu

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// command returns QEMU's command line, but for the host's ends of its link and monitor.
func (s Spec) command(h host) []string {
	args := slices.Concat(
		// With -no-reboot and the kernel's panic=-1, a panic ends QEMU. A later -display replaces this one.
		[]string{qemuhost.Binary(s.Arch), "-no-user-config", "-nodefaults", "-display", "none", "-no-reboot"},
		s.processorArgs(h), s.bootArgs(h), s.serialArgs(), s.boardDiskArgs())
	for _, d := range s.devices {
		args = slices.Concat(args, d.hostArgs, d.args)
	}
	return slices.Concat(args, s.warmArgs(), s.Machine.Args, s.Args)
}

func (s Spec) bootArgs(h host) (args []string) {
	if s.warmth.snapshot != nil {
		return nil // it is all in the saved memory, and QEMU would take a while to read the kernel
	}
	for _, option := range [][2]string{
		{"-bios", s.Firmware}, {"-kernel", s.Kernel}, {"-dtb", s.DeviceTree}, {"-initrd", s.Ramdisk},
	} {
		if option[1] != "" {
			args = append(args, option[:]...)
		}
	}
	if s.Kernel == "" {
		return args
	}
	// Ours go first, so that a target's own loglevel= or panic= wins.
	return append(args, "-append", strings.TrimSpace(s.kernelOptions(h)+" "+s.Cmdline))
}

// kernelOptions returns what the kernel is told about running in this machine.
func (s Spec) kernelOptions(h host) string {
	// As on Android devices, RCU's grace periods are hurried: modules, mounts and cgroups all wait for them.
	options := "quiet panic=-1 rcupdate.rcu_expedited=1"
	var ofDevices []string
	for _, d := range s.devices {
		ofDevices = append(ofDevices, d.kernelOptions...)
	}
	for _, option := range slices.Compact(slices.Sorted(slices.Values(ofDevices))) {
		options += " " + option
	}
	if h.kvm && !s.InstructionClock {
		return options
	}
	// An emulated processor does not speculate, and would spend a fifth of the
	// kernel's start on testing ciphers. KASLR would force page table isolation.
	options += " mitigations=off nokaslr cryptomgr.notests"
	if !s.InstructionClock {
		// This self-test asks for a module, and so stalls until the other processor has unpacked the ramdisk.
		options += " initcall_blacklist=crypto_kdf108_init"
		// QEMU translates a program anew for each address that it is loaded at, which doubles the time of a short one.
		options += " norandmaps"
		// Debian's kernel would clear each allocation. Beside AppArmor it would run TOMOYO, which works out the path of each file that is opened.
		if s.hasDebiansKernel {
			options += " init_on_alloc=0 security=apparmor"
		}
	}
	if s.Arch == initramfs.X86_64 {
		// On a busy host the kernel would distrust its timers, and panic or fall back to a slow clock.
		options += " no_timer_check tsc=reliable"
	}
	if h.tscKHz > 0 && !s.InstructionClock {
		// It may also measure the counter wrongly, and its clock would then run several times too fast.
		options += fmt.Sprint(" tsc_early_khz=", h.tscKHz)
	}
	return options
}
