// Package hello32 is com.zygoboot.hello32. It is installed for the 32-bit ABI
// only and starts at boot, so every boot exercises the 32-bit zygote and binder
// between processes of both sizes.
//
//	$ logcat -d -s Hello32
//	I Hello32: Hello from a 32-bit process (386)
package hello32

import (
	"embed"
	"runtime"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/log"
)

//go:embed res
var resources embed.FS

func init() {
	app.Register(app.App{
		Package:    "com.zygoboot.hello32",
		Persistent: true,
		Resources:  resources,
		OnCreate: func(c *app.Context) error {
			greet(c)
			return nil
		},
		Activities: []app.Activity{{
			Name:     ".Main",
			Filters:  []app.Filter{{Actions: []string{app.ActionMain}, Categories: []string{app.CategoryLauncher}}},
			OnResume: func(a *app.Instance) { greet(a.Context) },
		}},
	})
}

func greet(c *app.Context) {
	log.Logger{Tag: "Hello32"}.Infof(c.String("greeting"), strconv.IntSize, runtime.GOARCH)
}
