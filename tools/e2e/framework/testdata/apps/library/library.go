// Package library leaves a goroutine and a file, as many real ones do.
package library

import "os"

// File is never closed.
var File, _ = os.Open("/proc/version")

func init() {
	go func() { select {} }()
}
