// Package qemuhost finds the QEMU that is installed on this host, and says what it can do.
//
//	version, err := qemuhost.Version(ctx, initramfs.ARM64) // "7.2.22"
package qemuhost

import (
	"fmt"
	"os/exec"

	"github.com/zygoboot/zygoboot/initramfs"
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
		return "", fmt.Errorf("%s is not on PATH; install it with: sudo apt-get install %s", Binary(arch), DebianPackage(arch))
	}
	return path, nil
}
