// Package kvm says whether this host can run a guest on its own processor.
//
//	if err := kvm.Check(); err != nil {
//		fmt.Println("guests are emulated:", err)
//	}
package kvm

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// Check returns nil if KVM can be used, or else the reason why not.
func Check() error {
	if os.Getenv("ZYGOBOOT_NO_KVM") != "" {
		return errors.New("ZYGOBOOT_NO_KVM is set")
	}
	switch err := unix.Access("/dev/kvm", unix.R_OK|unix.W_OK); {
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("there is no /dev/kvm")
	case err != nil:
		return errors.New("/dev/kvm cannot be opened; join the group kvm to use it")
	}
	cpuinfo, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return err
	}
	defer cpuinfo.Close()
	return checkProcessor(cpuinfo)
}

// checkProcessor refuses an x86 processor that cannot virtualise. Some cloud
// machines have /dev/kvm all the same, from a driver such as PVM that runs only
// kernels built for it. Any other kernel hangs there before its first line.
func checkProcessor(cpuinfo io.Reader) error {
	for lines := bufio.NewScanner(cpuinfo); lines.Scan(); {
		words := strings.Fields(lines.Text())
		if len(words) == 0 || words[0] != "flags" { // only x86 has this line
			continue
		}
		if slices.Contains(words, "vmx") || slices.Contains(words, "svm") {
			return nil
		}
		return errors.New("the processor has neither VT-x nor AMD-V, so /dev/kvm cannot run an ordinary kernel")
	}
	return nil
}

// Processor describes the features that a guest under KVM would see.
func Processor() string {
	cpuinfo, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return ""
	}
	defer cpuinfo.Close()
	var description strings.Builder
	for lines := bufio.NewScanner(cpuinfo); lines.Scan() && lines.Text() != ""; {
		name, _, _ := strings.Cut(lines.Text(), ":")
		if slices.Contains([]string{"model name", "flags", "Features", "CPU implementer", "CPU part"}, strings.TrimSpace(name)) {
			description.WriteString(lines.Text())
		}
	}
	return description.String()
}
