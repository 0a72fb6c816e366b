package qemu

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/internal/tsc"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// A host is what a command line needs to know of this computer and this run.
type host struct {
	qemu    qemuhost.Build
	tscKHz  int    // the rate of an x86_64 guest's time-stamp counter, or 0
	kvm     bool   // it can run the guest's architecture itself
	linkFD  int    // the socket that QEMU inherits for Spec.Link
	qmpFD   int    // and that for its monitor, if it needs one
	console string // a -chardev, without its id
}

func probeHost(arch initramfs.Arch) host {
	// A QEMU that does not say its version is taken for an old one, which is the safe side.
	build, _ := qemuhost.Identify(context.Background(), arch)
	return host{qemu: build, kvm: hasKVM(arch), tscKHz: counterRate(arch), console: "stdio,signal=off"}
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

// checkPort reports a port that QEMU could not listen on, more clearly than QEMU would.
func checkPort(purpose string, port int) error {
	if port == 0 {
		return nil
	}
	address := net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
	l, err := net.Listen("tcp", address)
	if errors.Is(err, unix.EADDRINUSE) {
		return fmt.Errorf("cannot serve %s on %s: the port is in use; choose another", purpose, address)
	} else if err != nil {
		return fmt.Errorf("cannot serve %s: %w", purpose, err)
	}
	return l.Close()
}

// socketPair returns this process's end of a connection, and the end for QEMU.
func socketPair() (ours, theirs *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	return os.NewFile(uintptr(fds[0]), "link"), os.NewFile(uintptr(fds[1]), "link"), nil
}
