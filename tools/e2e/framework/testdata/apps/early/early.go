// Package early is preloaded, beside apps that are not.
package early

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/app"
)

var uid = os.Getuid()

func init() {
	main := app.Activity{Name: ".Main", OnResume: func(*app.Instance) { fmt.Println("early as", uid) }}
	app.Register(app.App{Package: "test.early", Activities: []app.Activity{main}})
}
