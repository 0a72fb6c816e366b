// Package stock holds the scripts that every image starts from, under their
// paths in the guest.
//
//	script, err := fs.ReadFile(stock.FS, "system/etc/init/hw/init.rc")
package stock

import "embed"

// FS is the guest's root as far as the stock scripts fill it.
//
//go:embed system
var FS embed.FS
