package initramfs

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const appProcessDir = "boot/cmd/app_process"

// standaloneDir is where the main package of a standalone app is written.
func standaloneDir(name string) string { return "boot/cmd/app-" + name }

// The guest has no files of time zones, so a user's app brings Go's.
const importZones = `import _ "time/tzdata"` + "\n"

// watchInits has the runtime note what each package's init leaves behind.
const watchInits = `import _ "unsafe"

//go:linkname watched runtime.zygoteWatched
var watched = true
`

const standaloneMain = `package main

import _ %q
import "` + modulePath + `/boot/internal/zygote/standalone"
` + importZones + `
func main() { standalone.Main() }
`

// writeMains writes the code, below src, that links each app into its program.
func (w *workspace) writeMains(src string) (err error) {
	write := func(dir, name, code string) {
		dir = filepath.Join(src, dir)
		err = errors.Join(err, os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, name), []byte(code), 0o644))
	}
	for _, abi := range w.abis {
		apps := w.linkedInto(abi)
		var code strings.Builder
		code.WriteString("package main\n\n")
		for _, app := range apps {
			fmt.Fprintf(&code, "import _ %q\n", app.importPath)
		}
		if slices.ContainsFunc(apps, func(u *unit) bool { return !u.stock }) {
			code.WriteString(importZones + watchInits)
		}
		write(appProcessDir, "installed_apps_"+abi.GOARCH+".go", code.String())
	}
	for _, u := range w.units {
		if u.standalone {
			write(standaloneDir(u.name), "main.go", fmt.Sprintf(standaloneMain, u.importPath))
		}
	}
	return err
}
