package android

import "slices"

// The first releases that can be built for those versions of ARM.
const (
	armv82SDK = 28
	armv9SDK  = 33
)

// armv8CPUs are the processors, as Android's build names them, that have nothing which a Cortex-A53 lacks.
// "generic" is not among them, since a build for any version may say that.
var armv8CPUs = []string{"cortex-a53", "cortex-a53.a57", "cortex-a57", "cortex-a72", "cortex-a73", "kryo", "exynos-m1", "exynos-m2"}

// architectureVariant returns "armv8-a" or "armv8-2a" if that version of ARM is enough for a tree, and otherwise "".
// cpu comes from a property of the vendor's, so it is often "". Newer phones name an ARMv8.2 core there even if their code is for ARMv9.
func architectureVariant(cpu string, sdk int) string {
	switch {
	case slices.Contains(armv8CPUs, cpu), sdk != 0 && sdk < armv82SDK:
		return "armv8-a"
	case cpu != "" && sdk != 0 && sdk < armv9SDK:
		return "armv8-2a"
	}
	return ""
}
