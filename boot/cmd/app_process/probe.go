//go:build zygoteprobe

package main

// The zygote's tests and benchmarks launch the probe, from a binary that is
// otherwise the default image's.
import _ "github.com/zygoboot/zygoboot/boot/internal/zygoteprobe"
