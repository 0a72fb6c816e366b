// Package launcher is com.zygoboot.launcher, the home app. It logs the apps that
// it offers, and on a display it shows them as a grid.
//
//	$ logcat -d -s Launcher
//	I Launcher: Apps: com.zygoboot.hello32/.Main com.zygoboot.settings/.Main
package launcher

import (
	"embed"
	"strings"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/log"
)

//go:embed res
var resources embed.FS

func init() {
	app.Register(withScreen(app.App{
		Package:   "com.zygoboot.launcher",
		Resources: resources,
		Activities: []app.Activity{{
			Name: ".Main",
			// Below the default, so that a user's own home activity wins.
			Filters:  []app.Filter{{Actions: []string{app.ActionMain}, Categories: []string{app.CategoryHome}, Priority: -1}},
			OnCreate: listApps,
		}},
	}))
}

func listApps(a *app.Instance) error {
	apps, err := a.QueryActivities(app.Intent{Action: app.ActionMain, Categories: []string{app.CategoryLauncher}})
	if err != nil {
		return err
	}
	log.Logger{Tag: "Launcher"}.Infof("%s: %s", a.String("apps"), strings.Join(apps, " "))
	return nil
}
