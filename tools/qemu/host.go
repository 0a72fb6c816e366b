package qemu

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/internal/tsc"
)

// Find returns the path of the QEMU that emulates arch, or says how to install it.
func Find(arch initramfs.Arch) (string, error) {
	path, err := exec.LookPath(Binary(arch))
	if err != nil {
		return "", fmt.Errorf("%s is not on PATH; install it with: sudo apt-get install %s", Binary(arch), DebianPackage(arch))
	}
	return path, nil
}

// DebianPackage names the package that holds the QEMU that emulates arch.
func DebianPackage(arch initramfs.Arch) string {
	if arch == initramfs.ARM64 {
		return "qemu-system-arm"
	}
	return "qemu-system-x86"
}

// Version returns the version of the QEMU that emulates arch, such as "7.2.22".
func Version(ctx context.Context, arch initramfs.Arch) (string, error) {
	path, err := Find(arch)
	if err != nil {
		return "", err
	}
	out, err := exec.CommandContext(ctx, path, "--version").Output()
	if err != nil {
		return "", fmt.Errorf("%s --version: %w", path, err)
	}
	_, rest, _ := strings.Cut(string(out), " version ")
	for version := range strings.FieldsSeq(rest) {
		return version, nil
	}
	return "", fmt.Errorf("%s --version printed %q, which names no version", path, out)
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
