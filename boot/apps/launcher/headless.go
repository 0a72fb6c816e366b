//go:build !zygotedisplay

package launcher

import "github.com/zygoboot/zygoboot/boot/app"

func withScreen(a app.App) app.App { return a }
