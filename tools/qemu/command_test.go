package qemu

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// specOf returns the machine of a built-in target, with its devices and none of its files.
func specOf(t *testing.T, name string, o Options, change func(*images.Target)) (Spec, error) {
	t.Helper()
	config, err := images.Load(images.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	target, err := config.Target(name)
	if err != nil {
		t.Fatal(err)
	}
	if change != nil {
		change(target)
	}
	s := Spec{Arch: target.Arch, Machine: *target.Machine, Kernel: "k"}
	err = s.equip(&plan{o, &images.Image{Target: target}, s.machineType()})
	return s, err
}

func TestCommand(t *testing.T) {
	with := func(s Spec, change func(*Spec)) Spec {
		change(&s)
		return s
	}
	given := func(name string, o Options, change func(*images.Target)) Spec {
		s, err := specOf(t, name, o, change)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	const x86, arm64 = "qemu-x86_64", "qemu-arm64"
	pc, virt := given(x86, Options{}, nil), given(arm64, Options{}, nil)
	shares := []Share{{Source: t.TempDir()}}
	joined := given(x86, Options{Warm: true, ADBPort: 6520, Shares: shares, Viewer: Viewer{VNCPort: 5901}}, (*images.Target).UseDisplay)
	for name, c := range map[string]struct {
		spec       Spec
		qemu       string
		kvm        bool
		has, lacks []string
	}{
		"no network unless asked": {spec: pc, has: []string{"-nodefaults", "-accel tcg"}, lacks: []string{"-netdev", "kvm", "-gdb", "acpi"}},
		"KVM keeps the kernel's defences": {
			spec: virt, kvm: true, has: []string{"-accel kvm", "-cpu max", "gic-version=max"}, lacks: []string{"tcg", "mitigations", "nokaslr"},
		},
		"Debian's kernel does without TOMOYO, and the target has the last word": {
			spec: with(virt, func(s *Spec) { s.Cmdline = "security=selinux" }), has: []string{"security=apparmor security=selinux"},
		},
		"another kernel keeps its security modules": {
			spec: given(arm64, Options{}, func(t *images.Target) { t.Kernel.File = "Image" }), lacks: []string{"security="},
		},
		"the instruction clock ignores KVM": {
			spec: with(virt, func(s *Spec) { s.InstructionClock = true }), kvm: true,
			has: []string{"-icount shift=0,sleep=off", "-seed 1", "-smp 1", "-cpu cortex-a53", "nokaslr"}, lacks: []string{"kvm"},
		},
		"a PC's processors have a thread each": {spec: pc, qemu: "8.1.0", has: []string{"-smp 2"}, lacks: []string{"thread=single"}},
		"but not in an older QEMU":             {spec: pc, qemu: "7.2.22", has: []string{"-accel tcg,thread=single", "-smp 2"}},
		"nor in an unknown one":                {spec: pc, has: []string{"-accel tcg,thread=single"}},
		"ARM64's always have":                  {spec: virt, qemu: "7.2.22", has: []string{"-smp 2"}, lacks: []string{"thread=single"}},
		"QEMU has no port of its own": {
			spec: given(x86, Options{ADBPort: 6520, GDBPort: 1234}, nil),
			has:  []string{"restrict=on", "-gdb chardev:stub -S"}, lacks: []string{"hostfwd", "tcp:", "6520", "1234"},
		},
		"a comma in a disk's name": {
			spec: given(arm64, Options{Data: "nbd:a,b c.img"}, nil), has: []string{"file.filename=nbd:a,,b c.img", "virtio-blk-device"},
		},
		"the Pi's console is its second UART": {
			spec: with(given("rpi3", Options{}, nil), func(s *Spec) { s.Disk = "sd.img" }), kvm: true,
			has: []string{"-serial chardev:link -serial chardev:console", "if=sd", "thread=single"}, lacks: []string{"kvm", "-smp"},
		},
		"firmware finds its own kernel": {
			spec: with(pc, func(s *Spec) { s.Kernel, s.Firmware, s.Disk = "", "OVMF.fd", "d" }), has: []string{"-bios OVMF.fd"}, lacks: []string{"-append"},
		},
		"a type may have a version and options": {
			spec: given(arm64, Options{Data: "d"}, func(t *images.Target) { t.Machine.Type = "virt-7.2,its=off" }), has: []string{"virtio-blk-device"},
		},
		"two devices ask for one kernel option": {
			spec: joined, has: []string{"acpi=noirq", "id=slirp", "-vnc none"}, lacks: []string{"acpi=noirq acpi=noirq"},
		},
		"a machine that boots to be saved has its devices, and nothing of the host": {
			spec: joined.forSaving(), has: []string{"virtio-net-pci", "serial=shares", "virtio-gpu-pci"}, lacks: []string{shares[0].Source, "id=slirp", "-vnc"},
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

func TestThePiHasNoBus(t *testing.T) {
	for want, o := range map[string]Options{
		"a data disk": {Data: "d"}, "adb's network": {ADBPort: 6520}, "a shared folder": {Shares: []Share{{Source: t.TempDir()}}},
	} {
		if _, err := specOf(t, "rpi3", o, nil); err == nil || !strings.Contains(err.Error(), "raspi3b has no virtio bus for "+want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

func TestWhyCold(t *testing.T) {
	for _, c := range []struct {
		target string
		o      Options
		want   string
	}{
		{"qemu-arm64", Options{ADBPort: 6520, Shares: []Share{{Source: t.TempDir()}}}, "^$"},
		{"qemu-arm64", Options{Data: "d"}, "data disk"},
		{"qemu-arm64", Options{GDBPort: 1234}, "debugger"},
		{"qemu-arm64", Options{Args: []string{"-smp", "1"}}, "arguments"},
		{"qemu-arm64", Options{BootImage: "b"}, "boot image"},
		{"qemu-arm64", Options{Unlinked: true}, "on its own"},
		{"generic-arm64", Options{}, "board"},
	} {
		c.o.Warm = true
		if s, err := specOf(t, c.target, c.o, nil); err != nil || !regexp.MustCompile(c.want).MatchString(s.WhyCold) {
			t.Errorf("%+v: got %q, %v", c, s.WhyCold, err)
		}
	}
}

func TestOnlyAGuestOfThisBuildIsSentBulkFrames(t *testing.T) {
	for bootImage, want := range map[string]bool{"": true, "boot.img": false} {
		s, err := specOf(t, "qemu-arm64", Options{BootImage: bootImage, Shares: []Share{{Source: t.TempDir()}}}, nil)
		if err != nil || s.link != virtioPort || s.isLinkBulk != want {
			t.Errorf("with the boot image %q the link is %q, bulk %v: %v", bootImage, s.link, s.isLinkBulk, err)
		}
	}
}

func TestAGuestThatCannotBeReseededBootsCold(t *testing.T) {
	p := plan{Options: Options{Warm: true}, image: &images.Image{Target: &images.Target{}, StockRuntime: true}}
	if why := p.whyCold(nil); !strings.Contains(why, "random numbers") {
		t.Errorf("got %q", why)
	}
}

func TestRoomForABoot(t *testing.T) {
	firmware := initramfs.Overlay{RCRoot: androidtest.Folder(t, androidtest.Files{"system/build.prop": "", "system/etc/init/hw/init.rc": ""})}
	for _, c := range []struct {
		o    Options
		want string
	}{
		{Options{}, "512 MiB, 2m0s"},
		{Options{GDBPort: 1234}, "512 MiB, 0s"},
		{Options{Overlay: firmware}, "2048 MiB, 5m0s"},
		{Options{Overlay: firmware, Memory: 128, BootLimit: time.Second}, "128 MiB, 1s"},
	} {
		s, err := specOf(t, "qemu-arm64", c.o, nil)
		if got := fmt.Sprintf("%d MiB, %v", s.Machine.Memory, s.BootLimit); got != c.want || err != nil {
			t.Errorf("%+v: got %s, %v", c, got, err)
		}
	}
}

func TestPrintedCommandSurvivesAShell(t *testing.T) {
	extra := []string{"", "a b", "it's", `$HOME "x" \`, "*", "a\nb", "~"}
	spec := Spec{Machine: images.Machine{Type: "pc"}, link: pcSerial, Args: extra}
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
