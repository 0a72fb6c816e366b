package qemu

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/rcroot"
)

const (
	firmwareMemory    = 2048 // MiB
	firmwareBootLimit = 15 * time.Minute
	standInBootLimit  = 5 * time.Minute // when none of the firmware's own programs runs
)

// armv8Variants are the processors, as Android's build names them, that have nothing which a Cortex-A53 lacks.
var armv8Variants = []string{"", "generic", "cortex-a53", "cortex-a53.a57", "cortex-a57", "cortex-a72", "cortex-a73", "kryo", "exynos-m1", "exynos-m2"}

// loadAndroid gives the machine the image's Android, if it has one. It returns the overlay and the kernel options that go with that.
func (s *Spec) loadAndroid(ctx context.Context, image *images.Image, overlay initramfs.Overlay) (initramfs.Overlay, string, error) {
	if image.AndroidDisk() == "" {
		if overlay.RCRoot != "" && rcroot.IsFirmware(overlay.RCRoot) {
			s.makeRoomForFirmware(standInBootLimit)
		}
		return overlay, "", nil
	}
	if s.Disk == "" && s.is("raspi") {
		return overlay, "", fmt.Errorf("%s has no virtio bus for an Android tree; use qemu-arm64", s.Machine.Type)
	}
	if s.Disk == "" { // a board's has a partition for it
		s.Android = image.AndroidDisk()
	}
	if overlay.RCRoot != "" {
		s.makeRoomForFirmware(firmwareBootLimit)
	}
	boot, err := image.AndroidBoot(ctx, overlay)
	s.Machine.CPU = androidCPU(s.Arch, s.Machine.CPU, boot.Variant)
	return boot.Overlay, boot.Cmdline, err
}

// makeRoomForFirmware is for a device's scripts, which start services by the hundred.
func (s *Spec) makeRoomForFirmware(bootLimit time.Duration) {
	s.Machine.Memory = cmp.Or(s.Machine.Memory, firmwareMemory)
	s.bootLimit = bootLimit
}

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
