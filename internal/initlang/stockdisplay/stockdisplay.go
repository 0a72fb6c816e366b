// Package stockdisplay holds the scripts that join the stock ones when there is a screen.
package stockdisplay

import "embed"

// FS holds them under their paths in the guest.
//
//go:embed system
var FS embed.FS
