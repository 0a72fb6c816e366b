package qemu

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

const (
	defaultCPUs   = 2
	defaultMemory = 512 // MiB
	adbdPort      = 5555

	// Linux trusts this vendor's clocks to agree, and so spends no 0.1 s timing each further processor.
	emulatedX86 = "qemu64,vendor=GenuineIntel"
)

// command returns QEMU's command line.
func (s Spec) command(h host) []string {
	return slices.Concat(
		// With -no-reboot and the kernel's panic=-1, a panic ends QEMU.
		[]string{qemuhost.Binary(s.Arch), "-no-user-config", "-nodefaults", "-display", s.displayType(), "-no-reboot"},
		s.processorArgs(h), s.bootArgs(h), s.serialArgs(h), s.diskArgs(), s.shareArgs(), s.portArgs(),
		s.displayArgs(), h.monitorArgs(), s.warmArgs(), s.Machine.Args, s.Args)
}

func (h host) monitorArgs() []string {
	if h.qmpFD == 0 {
		return nil
	}
	return []string{"-chardev", fmt.Sprintf("socket,id=qmp,fd=%d", h.qmpFD), "-mon", "qmp,mode=control"}
}

// is reports whether the machine's type, which may carry a version and options, is of a family.
func (s Spec) is(family string) bool { return strings.HasPrefix(s.Machine.Type, family) }

func (s Spec) processorArgs(h host) []string {
	args := []string{"-machine", s.Machine.Type}
	cpu, cpus := s.Machine.CPU, cmp.Or(s.Machine.CPUs, defaultCPUs)
	switch {
	case s.InstructionClock:
		args = append(args, "-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "base=2024-01-01,clock=vm", "-seed", "1")
		cpus = 1
	case s.is("raspi"):
		args = append(args, "-accel", "tcg,thread=single")
	case h.kvm:
		// A /dev/kvm that opens may yet refuse a machine, as in some containers. "max" suits both.
		args, cpu = append(args, "-accel", "kvm", "-accel", s.emulator(h)), "max"
		if s.is("virt") {
			args = append(args, "-machine", "gic-version=max")
		}
	default:
		args = append(args, "-accel", s.emulator(h))
		if s.Arch == initramfs.X86_64 {
			cpu = cmp.Or(cpu, emulatedX86)
		}
	}
	if s.is("raspi") {
		return args // a board comes with its processors and memory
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

func (s Spec) bootArgs(h host) (args []string) {
	if s.warmth.resumes() {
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
	if (s.slots > 0 || s.hasScreen() || s.Android != "") && s.Arch == initramfs.X86_64 {
		// ACPI takes a second to route the interrupts of a few emulated devices.
		options += " acpi=noirq"
	}
	if s.hasScreen() {
		// The kernel would take a while to put a console on the screen, only for surfaceflinger to cover it.
		options += " drm_kms_helper.fbdev_emulation=0"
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

func (s Spec) serialArgs(h host) []string {
	args := []string{"-chardev", h.console + ",id=console"}
	if s.Link != NoLink {
		args = append(args, "-chardev", fmt.Sprintf("socket,id=link,fd=%d", h.linkFD))
	}
	switch {
	case s.Link == PL011:
		args = append(args, "-serial", "chardev:link")
	case s.is("raspi"):
		args = append(args, "-serial", "null") // the console is on the second UART
	}
	args = append(args, "-serial", "chardev:console")
	switch s.Link {
	case PCSerial:
		args = append(args, "-serial", "chardev:link")
	case PCISerial:
		args = append(args, "-device", "pci-serial,chardev=link")
	case VirtioPort:
		args = append(args, "-device", s.virtio("serial")+",max_ports=2", "-device", "virtserialport,chardev=link")
	}
	return args
}

// virtio names a virtio device on the machine's cheapest bus.
func (s Spec) virtio(device string) string {
	if s.is("virt") || s.is("microvm") {
		return "virtio-" + device + "-device"
	}
	return "virtio-" + device + "-pci"
}

func (s Spec) diskArgs() (args []string) {
	drive := func(options, path string) string {
		// file.filename, unlike file, finds no protocol in a name with a colon.
		return options + ",format=raw,file.driver=file,file.filename=" + strings.ReplaceAll(path, ",", ",,")
	}
	switch {
	case s.Disk != "" && s.is("raspi"):
		args = []string{"-drive", drive("if=sd", s.Disk)}
	case s.Disk != "":
		args = []string{"-drive", drive("if=none,id=disk", s.Disk), "-device", s.virtio("blk") + ",drive=disk,bootindex=0"}
	}
	if s.Data != "" {
		args = append(args, "-drive", drive("if=none,id=data", s.Data), "-device", s.virtio("blk")+",drive=data,serial=userdata")
	}
	if s.Android != "" {
		args = append(args, "-drive", drive("if=none,id=android,readonly=on", s.Android), "-device", s.virtio("blk")+",drive=android")
	}
	return args
}

func (s Spec) portArgs() (args []string) {
	if s.ADBPort != 0 {
		nic := s.virtio("net") + ",netdev=net"
		if strings.Contains(nic, "-pci") {
			nic += ",romfile=" // a network boot ROM costs time, and a package that may be missing
		}
		// restrict=on lets nothing but the forwarded port in or out.
		netdev := fmt.Sprintf("user,id=net,restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:%d-:%d", s.ADBPort, adbdPort)
		args = []string{"-netdev", netdev, "-device", nic}
	}
	if s.GDBPort != 0 {
		args = append(args, "-gdb", fmt.Sprintf("tcp:127.0.0.1:%d", s.GDBPort), "-S")
	}
	return args
}

// Command returns a command line for a shell that boots the machine with its
// console on the terminal. It saves in dir the files that Prepare made.
func (s Spec) Command(dir string) (string, error) {
	s, err := s.saveScratch(dir)
	if err != nil {
		return "", err
	}
	s.Link = NoLink // nothing would be at its other end
	words := s.command(probeHost(s.Arch))
	for i, word := range words {
		words[i] = shellQuote(word)
	}
	return strings.Join(words, " "), nil
}

func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=,.:/@"
	if word != "" && strings.Trim(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
