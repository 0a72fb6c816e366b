package initramfs

import "runtime"

// An Arch is a guest's architecture.
type Arch string

// The architectures. Each also runs its 32-bit forebear's programs.
const (
	X86_64 Arch = "x86_64" //nolint:revive // the architecture's own name
	ARM64  Arch = "arm64"
)

// Arches lists every architecture.
func Arches() []Arch { return []Arch{X86_64, ARM64} }

// HostArch returns the architecture that this host runs best.
func HostArch() Arch {
	if runtime.GOARCH == "arm64" {
		return ARM64
	}
	return X86_64
}

// An ABI is one of the two instruction sets of an architecture.
type ABI struct {
	Name   string // Android's: "arm64-v8a"
	GOARCH string // Go's, and for 64 bits also Debian's
	Bits   int
}

// ABI64 returns the architecture's own ABI.
func (a Arch) ABI64() ABI {
	if a == ARM64 {
		return ABI{"arm64-v8a", "arm64", 64}
	}
	return ABI{"x86_64", "amd64", 64}
}

// ABI32 returns the architecture's 32-bit ABI.
func (a Arch) ABI32() ABI {
	if a == ARM64 {
		return ABI{"armeabi-v7a", "arm", 32}
	}
	return ABI{"x86", "386", 32}
}
