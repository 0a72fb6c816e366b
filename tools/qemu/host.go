package qemu

import (
	"context"
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/aarch32"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/internal/tsc"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// A host is what a command line needs to know of this computer.
type host struct {
	qemu    qemuhost.Build
	qemuErr error // why its build is not known
	tscKHz  int   // the rate of an x86_64 guest's time-stamp counter, or 0

	kvm       bool          // it can run the guest's architecture itself
	processor kvm.Processor // on which it would
	whyNoKVM  error

	lacksAArch32, mayLackLargePages bool // if it is ARM64
}

// probeHost returns what was found when the machine was prepared, or else looks now.
func (s Spec) probeHost(ctx context.Context) host {
	if s.host != nil {
		return *s.host
	}
	// A QEMU that does not say its version is taken for an old one, which is the safe side.
	build, err := qemuhost.Identify(ctx, s.Arch)
	h := host{qemu: build, qemuErr: err, tscKHz: counterRate(s.Arch)}
	if s.Arch != initramfs.HostArch() {
		return h
	}
	if h.whyNoKVM = build.CheckKVM(); h.whyNoKVM == nil {
		h.processor, h.whyNoKVM = kvm.ChooseProcessor()
	}
	h.kvm = h.whyNoKVM == nil
	// Linux does not say which page sizes the processor has. Those known to lack 16 KiB are ARMv8.0, which has no atomics.
	h.lacksAArch32, h.mayLackLargePages = aarch32.IsAbsent(), !cpu.ARM64.HasATOMICS
	return h
}

// meetHost probes the host, once for all that is done with the machine, and refuses a QEMU that lacks one of its devices.
func (s *Spec) meetHost(ctx context.Context) error {
	h := s.probeHost(ctx)
	s.host = &h
	if reason, ok := errors.AsType[*kvm.RemediableError](h.whyNoKVM); ok && !s.machineType().isBoard {
		s.WhyEmulated = reason.Error()
	}
	ours := *s
	ours.Args, ours.Machine.Args = nil, nil // QEMU judges the user's own
	return h.qemu.Require(ctx, ours.command(h))
}

// cores returns those of the host's to which QEMU must keep, or nil.
func (s Spec) cores(h host) []int {
	if !slices.Contains(s.processorArgs(h), "kvm") {
		return nil
	}
	return h.processor.Cores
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
