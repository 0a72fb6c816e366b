//go:build zygoteprobe

package main

// The zygote's tests and benchmarks launch the probe, from a binary that is
// otherwise the default image's.
import (
	_ "github.com/zygoboot/zygoboot/boot/apps/hello32"
	_ "github.com/zygoboot/zygoboot/boot/apps/launcher"
	_ "github.com/zygoboot/zygoboot/boot/apps/settings"
	_ "github.com/zygoboot/zygoboot/boot/internal/zygote/zygoteprobe"
)
