// Package boot tells a host which commands the guest's multi-call binary holds.
//
//	for _, name := range boot.Commands("init") {
//		os.Symlink("init", "system/bin/"+name)
//	}
package boot

import (
	"slices"

	"github.com/zygoboot/zygoboot/internal/control/cmdname"
)

// Commands returns the names that every image links to a binary. Only "init" has any.
func Commands(binary string) []string {
	if binary != "init" {
		return nil
	}
	return slices.Clone(cmdname.Linked[:])
}
