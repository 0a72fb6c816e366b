// Package zygoboot carries the guest's sources inside the zygoboot command, so
// that an installed copy builds images with no checkout.
package zygoboot

import (
	"embed"
	"io/fs"
)

//go:embed go.mod go.sum boot internal/control internal/initlang rc
var source embed.FS

// GuestSource returns the part of this module that guest programs are built from.
func GuestSource() fs.FS { return source }
