package qemu

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

func TestCommand(t *testing.T) {
	pc := Spec{Arch: initramfs.X86_64, Machine: images.Machine{Type: "pc"}, Kernel: "k"}
	virt := Spec{Arch: initramfs.ARM64, Machine: images.Machine{Type: "virt", CPU: "cortex-a53"}, Kernel: "k"}
	pi := Spec{Arch: initramfs.ARM64, Machine: images.Machine{Type: "raspi3b"}, Kernel: "k", Disk: "sd.img"}
	with := func(s Spec, change func(*Spec)) Spec {
		change(&s)
		return s
	}
	for name, c := range map[string]struct {
		spec       Spec
		qemu       string
		kvm        bool
		has, lacks []string
	}{
		"no network unless asked": {spec: pc, has: []string{"-nodefaults", "-accel tcg"}, lacks: []string{"-netdev", "kvm", "-gdb"}},
		"KVM keeps the kernel's defences": {
			spec: virt, kvm: true, has: []string{"-accel kvm -accel tcg", "-cpu max", "gic-version=max"}, lacks: []string{"mitigations", "nokaslr"},
		},
		"the instruction clock ignores KVM": {
			spec: with(virt, func(s *Spec) { s.InstructionClock = true }), kvm: true,
			has: []string{"-icount shift=0,sleep=off", "-seed 1", "-smp 1", "-cpu cortex-a53", "nokaslr"}, lacks: []string{"kvm"},
		},
		"a PC's processors have a thread each": {spec: pc, qemu: "8.1.0", has: []string{"-smp 2"}, lacks: []string{"thread=single"}},
		"but not in an older QEMU":             {spec: pc, qemu: "7.2.22", has: []string{"-accel tcg,thread=single", "-smp 2"}},
		"nor in an unknown one":                {spec: pc, has: []string{"-accel tcg,thread=single"}},
		"nor if KVM refuses the machine":       {spec: pc, qemu: "7.2.22", kvm: true, has: []string{"-accel kvm -accel tcg,thread=single"}},
		"ARM64's always have":                  {spec: virt, qemu: "7.2.22", has: []string{"-smp 2"}, lacks: []string{"thread=single"}},
		"ports bind loopback": {
			spec: with(pc, func(s *Spec) { s.ADBPort, s.GDBPort = 6520, 1234 }),
			has:  []string{"restrict=on", "hostfwd=tcp:127.0.0.1:6520-:5555", "-gdb tcp:127.0.0.1:1234 -S"},
		},
		"a comma in a disk's name": {
			spec: with(virt, func(s *Spec) { s.Data = "nbd:a,b c.img" }), has: []string{"file.filename=nbd:a,,b c.img", "virtio-blk-device"},
		},
		"the Pi's console is its second UART": {
			spec: with(pi, func(s *Spec) { s.Link = PL011 }), kvm: true,
			has: []string{"-serial chardev:link -serial chardev:console", "if=sd", "thread=single"}, lacks: []string{"kvm", "-smp"},
		},
		"firmware finds its own kernel": {
			spec: with(pc, func(s *Spec) { s.Kernel, s.Firmware, s.Disk = "", "OVMF.fd", "d" }), has: []string{"-bios OVMF.fd"}, lacks: []string{"-append"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			line := strings.Join(c.spec.command(host{qemu: qemuhost.Build{Version: c.qemu}, kvm: c.kvm}), " ")
			for _, part := range c.has {
				if !strings.Contains(line, part) {
					t.Errorf("no %q in %s", part, line)
				}
			}
			for _, part := range c.lacks {
				if strings.Contains(line, part) {
					t.Errorf("%q in %s", part, line)
				}
			}
		})
	}
}

func TestPrintedCommandSurvivesAShell(t *testing.T) {
	extra := []string{"", "a b", "it's", `$HOME "x" \`, "*", "a\nb", "~"}
	spec := Spec{Machine: images.Machine{Type: "pc"}, Link: PCSerial, Args: extra}
	var err error
	spec.Ramdisk, err = spec.addScratch("ramdisk.img", func(w io.Writer) error {
		_, err := io.WriteString(w, "archive")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "a, b")
	line, err := spec.Command(dir)
	if err != nil {
		t.Fatal(err)
	}
	spec.Close()

	out, err := exec.Command("sh", "-c", `printf '%s\0' `+line).Output()
	if err != nil {
		t.Fatal(err)
	}
	words := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00")
	if got := words[len(words)-len(extra):]; !slices.Equal(got, extra) {
		t.Errorf("the shell saw %q, want %q", got, extra)
	}
	if got, err := os.ReadFile(words[slices.Index(words, "-initrd")+1]); string(got) != "archive" {
		t.Errorf("the ramdisk holds %q, %v", got, err)
	}
	if strings.Contains(line, "fd=") {
		t.Errorf("%s needs a descriptor that no shell has", line)
	}
}
