// Package messy leaves something of each kind in the zygote.
package messy

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/app"

	_ "example.com/apps/library"
)

func init() {
	go func() {}() // it does not last, so it is not reported
	signal.Notify(make(chan os.Signal, 1), syscall.SIGTERM)
	app.Register(app.App{Package: "test.messy", Preload: func() error {
		go func() { select {} }()
		return nil
	}})
}
