// Package shown uses the host's Go names that 8e57bdf's package examples show,
// beyond those of 47a491b. It is compiled and never run.
package shown

import "github.com/zygoboot/zygoboot/boot"

func _(binary string) []string { return boot.Commands(binary) }
