//go:build long

package nested

import "testing"

// Apple's processors and the newer servers' run no 32-bit code, and neither does this one.
func TestARM64WithoutAArch32(t *testing.T) {
	h := arm64
	h.cpu = "a64fx"
	h.boot(t).underKVM(t, `^arm64-v8a\n\d+\n$`, "run", h.target, "--exec", "getprop ro.product.cpu.abilist && pidof system_server")
}
