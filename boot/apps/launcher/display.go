//go:build zygotedisplay

package launcher

import (
	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/apps/launcher/internal/home"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

func withScreen(a app.App) app.App {
	screen := new(home.Screen)
	main := &a.Activities[0]
	main.OnResume, main.OnPause = screen.OnResume, screen.OnPause
	main.OnDraw, main.OnTouch, main.OnKey = screen.OnDraw, screen.OnTouch, screen.OnKey
	changes := []string{content.ActionPackageAdded, content.ActionPackageRemoved, content.ActionPackageReplaced}
	a.Receivers = append(a.Receivers, app.Receiver{
		Name:      ".PackageReceiver",
		Filters:   []app.Filter{{Actions: changes, Schemes: []string{"package"}}},
		Private:   true,
		OnReceive: func(*app.Context, app.Intent) { screen.Reload() },
	})
	return a
}
