package zygotevariant

import (
	"fmt"
	"slices"

	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// Chosen is a property that is 1 when the user has set ro.zygote. init then never replaces the value.
const Chosen = "ro.zygote.chosen"

// Needs32Bit reports whether a boot with these properties cannot do without a 32-bit zygote.
func Needs32Bit(get sysprop.Getter) bool {
	variant := get("ro.zygote")
	if variant == "zygote64_32" {
		return sysprop.IsTrue(get(Chosen))
	}
	return slices.Contains(Bits(variant), 32)
}

// Drop32Bit fits a boot's first properties to a processor that runs no 32-bit code.
func Drop32Bit(props map[string]string) error {
	if Needs32Bit(func(name string) string { return props[name] }) {
		return fmt.Errorf("ro.zygote is %q, but this processor runs no 32-bit code; leave it unset or make it \"zygote64\", "+
			"or give the machine a cpu such as cortex-a53", props["ro.zygote"])
	}
	if props["ro.zygote"] == "zygote64_32" {
		props["ro.zygote"] = "zygote64"
	}
	props["ro.product.cpu.abilist"] = props["ro.product.cpu.abilist64"]
	delete(props, "ro.product.cpu.abilist32")
	delete(props, ImageABIs+"32")
	return nil
}
