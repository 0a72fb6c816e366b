package qemu

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

func TestProcessorMeetsTheNeeds(t *testing.T) {
	const x86, arm64, large = "qemu-x86_64", "qemu-arm64", "qemu-arm64-16k"
	const kvm, all = "-accel kvm", "-cpu max,pauth-impdef=on,sve128=on"
	tree := func(variant string) processorNeeds { return processorNeeds{android: true, variant: variant} }
	apple, pi4 := host{kvm: true, lacksAArch32: true}, host{kvm: true, mayLackLargePages: true}
	for name, c := range map[string]struct {
		target, cpu string
		host        host
		needs       processorNeeds
		want        string
	}{
		"no tree":                      {target: arm64, want: "-cpu cortex-a53 "},
		"an old phone's":               {target: arm64, needs: tree("armv8-a"), want: "-cpu cortex-a53 "},
		"a later phone's":              {target: arm64, needs: tree("armv8-2a"), want: "-cpu max,pauth=off,sve=off "},
		"no vendor":                    {target: arm64, needs: tree(""), want: all},
		"with large pages":             {target: large, needs: tree(""), want: all},
		"an old kernel would stop":     {target: arm64, host: host{qemu: qemuhost.Build{Version: "7.2.0"}}, needs: tree(""), want: all + ",lpa2=off "},
		"Cuttlefish's":                 {target: x86, needs: tree(""), want: "-cpu max,"},
		"the user's choice stays":      {target: arm64, cpu: "cortex-a76", needs: tree(""), want: "-cpu cortex-a76 "},
		"a64fx gets its controller":    {target: arm64, cpu: "a64fx", want: "-machine gic-version=3 -cpu a64fx "},
		"64 bits under KVM":            {target: arm64, host: apple, want: kvm},
		"32 bits are emulated":         {target: arm64, host: apple, needs: processorNeeds{aarch32: true}, want: "-accel tcg -cpu cortex-a53 "},
		"unless the host runs them":    {target: arm64, host: pi4, needs: processorNeeds{aarch32: true}, want: kvm},
		"large pages under KVM":        {target: large, host: apple, needs: processorNeeds{largePages: true}, want: kvm},
		"or emulated on an older host": {target: large, host: pi4, needs: processorNeeds{largePages: true}, want: "-accel tcg -cpu neoverse-n1 "},
		"but not on a Cortex-A53":      {target: arm64, needs: processorNeeds{largePages: true}, want: "QEMU's cortex-a53 has none"},
	} {
		s, err := specOf(t, c.target, Options{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if s.host = &c.host; c.cpu != "" {
			s.Machine.CPU = c.cpu
		}
		err = s.meet(c.needs)
		if got := fmt.Sprint(strings.Join(s.processorArgs(s.probeHost(t.Context())), " "), " ", err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestOnlyAnOlderQEMUsEmulatedX86IsBlamedForATrap(t *testing.T) {
	old, mended := qemuhost.Build{Version: "7.2.22"}, qemuhost.Build{Version: "8.0.0"}
	for _, c := range []struct {
		arch initramfs.Arch
		host host
		want bool
	}{
		{initramfs.X86_64, host{qemu: old}, true},
		{initramfs.X86_64, host{qemu: old, kvm: true}, false},
		{initramfs.X86_64, host{qemu: mended}, false},
		{initramfs.ARM64, host{qemu: old}, false},
	} {
		if got := (Spec{Arch: c.arch}).mayTrap32BitCode(c.host); got != c.want {
			t.Errorf("%s on %+v: got %v", c.arch, c.host, got)
		}
	}
}
