package qemuhost

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/kvm"
)

// listed are the options of QEMU whose values differ between builds. Each lists its own when given "help".
var listed = []string{"-accel", "-device", "-netdev"}

// abilities holds, for each of the listed options, the values that it takes. One that is absent is not known.
type abilities map[string][]string

func askAbilities(ctx context.Context, path string) abilities {
	all := abilities{}
	for _, option := range listed {
		// Some builds end with a failure after the list. One that gives no list is trusted to have everything.
		out, _ := exec.CommandContext(ctx, path, "-machine", "none", "-display", "none", option, "help").Output()
		if values := parseHelp(string(out)); len(values) > 0 {
			all[option] = values
		}
	}
	return all
}

// parseHelp reads a list that has a word on each line, or lines such as: name "virtio-gpu-pci", bus PCI, alias "virtio-gpu".
func parseHelp(text string) (values []string) {
	for line := range strings.Lines(text) {
		for field := range strings.SplitSeq(strings.TrimSpace(line), ", ") {
			switch key, value, hasValue := strings.Cut(field, " "); {
			case key == "name", key == "alias":
				values = append(values, strings.Trim(value, `"`))
			case !hasValue && key != "" && !strings.Contains(line, ","):
				values = append(values, key)
			}
		}
	}
	return values
}

// lacking returns what a command line asks for, such as "-device virtio-gpu-pci", that the build does not have.
func (a abilities) lacking(args []string) (missing []string) {
	for i := 1; i < len(args); i++ {
		option := args[i-1]
		value, _, _ := strings.Cut(args[i], ",")
		if values, isKnown := a[option]; isKnown && !slices.Contains(values, value) && !slices.Contains(missing, option+" "+value) {
			missing = append(missing, option+" "+value)
		}
	}
	return missing
}

// Require refuses arguments that name a device or a kind of network that the build lacks.
func (b Build) Require(ctx context.Context, args []string) error {
	if len(b.abilities.lacking(args)) == 0 {
		return nil
	}
	// Many distributions pack devices as modules, which may have been installed since QEMU was asked.
	if missing := askAbilities(ctx, b.path).lacking(args); len(missing) > 0 {
		return fmt.Errorf("%s lacks %s, which this machine needs; install the rest of your distribution's QEMU, which may come as several packages",
			b.path, strings.Join(missing, " and "))
	}
	b.entry.Discard()
	return nil
}

// CheckKVM returns nil if the build can run a guest of the host's architecture under KVM, or else the reason why not.
func (b Build) CheckKVM() error {
	if err := kvm.Check(); err != nil {
		return err
	}
	if len(b.abilities.lacking([]string{"-accel", "kvm"})) > 0 {
		return &kvm.RemediableError{Problem: b.path + " was built without KVM", Remedy: "use your distribution's QEMU"}
	}
	return nil
}
