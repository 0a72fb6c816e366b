//go:build !zygotedisplay

package settings

import "github.com/zygoboot/zygoboot/boot/app"

func withScreen(a app.App) app.App { return a }
