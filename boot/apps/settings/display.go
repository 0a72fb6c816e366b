//go:build zygotedisplay

package settings

import (
	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/apps/settings/internal/page"
)

func withScreen(a app.App) app.App {
	(&page.Page{Title: "settings", WithProcesses: true}).Attach(&a.Activities[0])
	(&page.Page{Title: "about"}).Attach(&a.Activities[1])
	return a
}
