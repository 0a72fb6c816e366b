// Package stuck never ends its init, if the property test.stuck is 1.
package stuck

import (
	"time"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/property"
)

func init() {
	if property.Get("test.stuck") == "1" {
		time.Sleep(time.Hour)
	}
	app.Register(app.App{Package: "test.stuck"})
}
