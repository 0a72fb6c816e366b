package kernel

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
)

// A Config is a kernel's options, such as "CONFIG_SMP": "y". One that is
// written as not set is "n".
type Config map[string]string

// ParseConfig reads a .config file or a fragment of one.
func ParseConfig(data []byte) (Config, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	// Some ten thousand options are read before every boot.
	config := make(Config, bytes.Count(text, []byte("CONFIG_")))
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if name, unset := strings.CutSuffix(strings.TrimPrefix(line, "# "), " is not set"); unset {
			line = name + "=n"
		}
		if name, value, ok := strings.Cut(line, "="); ok && strings.HasPrefix(name, "CONFIG_") {
			config[name] = value
		}
	}
	return config, nil
}

// Has reports whether an option is built in or a module.
func (c Config) Has(option string) bool { return c[option] == "y" || c[option] == "m" }

// Binder is the option for the binder driver.
const Binder = "CONFIG_ANDROID_BINDER_IPC"

// Check names each option that the kernel lacks to run programs of those ABIs
// from a ramdisk with that compression.
func (c Config) Check(arch initramfs.Arch, abis []initramfs.ABI, compression string) error {
	var errs []error
	need := func(option, why string) {
		if !c.Has(option) {
			errs = append(errs, fmt.Errorf("it lacks %s, %s", option, why))
		}
	}
	need(Binder, "the driver that Android's processes talk through")
	need("CONFIG_BLK_DEV_INITRD", "without which it reads no ramdisk")
	need("CONFIG_DEVTMPFS", "which init mounts on /dev")
	if compression != "none" {
		need("CONFIG_RD_"+strings.ToUpper(compression), "which the ramdisk's compression needs")
	}
	for _, abi := range abis {
		if abi.Bits == 64 {
			continue
		}
		const why = `which app_process32 needs; enable it, or set ro.zygote to "zygote64"`
		need(map[initramfs.Arch]string{initramfs.X86_64: "CONFIG_IA32_EMULATION", initramfs.ARM64: "CONFIG_COMPAT"}[arch], why)
		if c["CONFIG_COMPAT_32BIT_TIME"] == "n" { // kernels from before the option always had it
			need("CONFIG_COMPAT_32BIT_TIME", why)
		}
	}
	return errors.Join(errs...)
}
