//go:build long

package zygote_test

import "github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"

func init() {
	probed = []string{"amd64", "386", "arm64", "arm"}
	variants = nil
	for _, target := range []string{boottest.X86, boottest.ARM64} {
		for _, zygote := range []string{"zygote32", "zygote32_64", "zygote64", "zygote64_32"} {
			variants = append(variants, variant{target, zygote, "fork"})
		}
		variants = append(variants, variant{target, "zygote64_32", "exec"})
	}
}
