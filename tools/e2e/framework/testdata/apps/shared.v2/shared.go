// Package shared is imported by two apps. The linker escapes the dot in its path.
package shared

import (
	"crypto/rand"
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/log"
)

var key, home = rand.Text(), os.Getenv("HOME")

func init() { Note("shared") }

// Note logs that an initializer runs, and in which process.
func Note(pkg string) {
	log.Logger{Tag: "Init"}.Infof("%s in %s as %d", pkg, os.Args[0], os.Getuid())
}

// Register declares an app whose activity prints what its initializers made.
func Register(name string) {
	var hookPID int
	app.Register(app.App{
		Package: name,
		Preload: func() error {
			hookPID = os.Getpid()
			return nil
		},
		Activities: []app.Activity{{Name: ".Main", OnResume: func(*app.Instance) {
			fmt.Printf("pid=%d hook=%d home=%s token=%s key=%s\n", os.Getpid(), hookPID, home, os.Getenv("TOKEN"), key)
		}}},
	})
}
