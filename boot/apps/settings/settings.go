// Package settings is com.zygoboot.settings, which starts on demand. Its main
// activity keeps the extras that it is started with, as files in its data folder.
// On a display it shows the device and its processes.
//
//	$ am start -W -n com.zygoboot.settings/.Main --es volume 7
//	$ cat /data/data/com.zygoboot.settings/volume
//	7
package settings

import (
	"embed"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
)

//go:embed res
var resources embed.FS

var logger = log.Logger{Tag: "Settings"}

func init() {
	app.Register(withScreen(app.App{
		Package:   "com.zygoboot.settings",
		Resources: resources,
		Activities: []app.Activity{{
			Name: ".Main",
			Filters: []app.Filter{
				{Actions: []string{app.ActionMain}, Categories: []string{app.CategoryLauncher}},
				{Actions: []string{"android.settings.SETTINGS"}},
			},
			OnCreate: func(a *app.Instance) error {
				store(a, a.Intent)
				return nil
			},
			OnNewIntent: store,
		}, {
			Name:     ".About",
			Filters:  []app.Filter{{Actions: []string{"android.settings.DEVICE_INFO_SETTINGS"}}},
			OnResume: describeDevice,
		}},
	}))
}

func store(a *app.Instance, intent app.Intent) {
	for name, value := range intent.Extras {
		// Any app may send the intent, so the name must not lead out of the folder.
		if !filepath.IsLocal(name) {
			logger.Warnf("Ignoring %q: a setting's name must be a file name", name)
		} else if err := os.WriteFile(filepath.Join(a.DataDir(), name), []byte(value+"\n"), 0o600); err != nil {
			logger.Errorf("Unable to store a setting: %v", err)
		}
	}
}

func describeDevice(a *app.Instance) {
	logger.Infof("%s: %s", a.String("hardware"), property.Get("ro.hardware"))
	logger.Infof("%s: %s", a.String("abis"), property.Get("ro.product.cpu.abilist"))
}
