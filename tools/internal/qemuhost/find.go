// Package qemuhost finds the QEMU that is installed on this host, and says what it can do.
//
//	version, err := qemuhost.Version(ctx, initramfs.ARM64) // "7.2.22"
package qemuhost

import (
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/distro"
)

// Binary returns the name of the QEMU that emulates arch.
func Binary(arch initramfs.Arch) string {
	if arch == initramfs.ARM64 {
		return "qemu-system-aarch64"
	}
	return "qemu-system-x86_64"
}

// DebianPackage names the package that holds the QEMU that emulates arch.
func DebianPackage(arch initramfs.Arch) string {
	if arch == initramfs.ARM64 {
		return "qemu-system-arm"
	}
	return "qemu-system-x86"
}

// Find returns the path of the QEMU that emulates arch, or says how to install it.
func Find(arch initramfs.Arch) (string, error) {
	path, err := exec.LookPath(Binary(arch))
	if err != nil {
		return "", fmt.Errorf("%s is not on PATH; %s", Binary(arch), distro.Install("it", DebianPackage(arch)))
	}
	return path, nil
}

// FirmwareAdvice is for a host that lacks a machine's firmware, whose path differs between distributions.
func FirmwareAdvice(m *images.Machine) string {
	if command := distro.Command(strings.Fields(m.FirmwarePackage)...); command != "" {
		return "install it with: " + command
	}
	return "install that firmware, and name its file in the machine block's firmware"
}

// Check reports why a target cannot be booted on this host, without building it.
func Check(t *images.Target) error {
	if t.Machine == nil {
		return fmt.Errorf("%s boots on hardware only, for it has no machine block; `zygoboot flash %[1]s DEVICE` writes it to a card or disk", t.Name)
	}
	if m := t.Machine; m.Firmware != "" {
		if _, err := os.Stat(m.Firmware); err != nil {
			return t.Errorf("machine.firmware", "%w; %s", err, FirmwareAdvice(m))
		}
	}
	_, err := Find(t.Arch)
	return err
}
