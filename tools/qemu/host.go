package qemu

import (
	"context"
	"os"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/internal/tsc"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// A host is what a command line needs to know of this computer.
type host struct {
	qemu   qemuhost.Build
	tscKHz int  // the rate of an x86_64 guest's time-stamp counter, or 0
	kvm    bool // it can run the guest's architecture itself
}

func probeHost(arch initramfs.Arch) host {
	// A QEMU that does not say its version is taken for an old one, which is the safe side.
	build, _ := qemuhost.Identify(context.Background(), arch)
	return host{qemu: build, kvm: hasKVM(arch), tscKHz: counterRate(arch)}
}

func hasKVM(arch initramfs.Arch) bool {
	return arch == initramfs.HostArch() && kvm.Check() == nil
}

func counterRate(arch initramfs.Arch) (khz int) {
	if arch != initramfs.X86_64 {
		return 0
	}
	return tsc.KHz()
}

// environ returns QEMU's environment. QEMU reads the kernel and the ramdisk
// into memory from malloc, and with huge pages that takes 500 times fewer faults.
func environ() []string {
	// Of two values the last holds, so the user's own wins.
	return append([]string{"GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x1000000"}, os.Environ()...)
}
