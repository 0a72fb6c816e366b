// Package first does in its init what would reach every app from the zygote.
package first

import (
	"os"
	"os/signal"
	"syscall"

	_ "example.com/apps/library"
	"example.com/apps/shared.v2"
)

func init() {
	shared.Note("first")
	os.Setenv("TOKEN", "first")
	signal.Notify(make(chan os.Signal, 1), syscall.SIGTERM)
	shared.Register("test.first")
}
