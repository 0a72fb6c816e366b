package initramfs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/forkoverlay"
)

const appProcessDir = "boot/cmd/app_process"

// standaloneDir is where the main package of a standalone app is written.
func standaloneDir(name string) string { return "boot/cmd/app-" + name }

// The guest has no files of time zones, so a user's app brings Go's.
const zonesPackage = "time/tzdata"

const standaloneMain = `package main

import _ %q
import _ "` + zonesPackage + `"
import "` + modulePath + `/boot/internal/zygote/standalone"

func main() { standalone.Main() }
`

const importsForUserApps = `import _ "` + zonesPackage + `"
import _ "unsafe"
import "` + modulePath + `/boot/internal/framework/packages"
`

const importsForHeldApps = `import "` + modulePath + `/boot/internal/zygote/fork"
`

// earlyInits has the runtime initialize only the packages of a list before main.
const earlyInits = `//go:linkname early runtime.zygoteEarly
var early = %#v
`

// watchInits has the runtime note what each package's init leaves behind.
const watchInits = `//go:linkname watched runtime.zygoteWatched
var watched = true
`

// holdApp names an app, and the packages that its own processes initialize.
const holdApp = `func init() { packages.Hold(%q, func() { fork.Initialize(%#v...) }) }
`

// ownApp names an app's package, and those that the zygote initializes for its sake.
const ownApp = `func init() { packages.Own(%q, %q, %#v...) }
`

func writeCode(src, dir, name, code string) error {
	dir = filepath.Join(src, dir)
	return errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, name), []byte(code), 0o644))
}

// writeMains writes the main package of each standalone app, below src.
func (w *workspace) writeMains(src string) (err error) {
	for _, u := range w.units {
		if u.standalone {
			err = errors.Join(err, writeCode(src, standaloneDir(u.name), "main.go", fmt.Sprintf(standaloneMain, u.importPath)))
		}
	}
	return err
}

// linkApps writes the file that links apps into the ABI's app_process, which is to be built as how says.
func (w *workspace) linkApps(ctx context.Context, abi ABI, how forkoverlay.Build, apps []*unit) error {
	src, err := w.src()
	if err != nil {
		return err
	}
	var code strings.Builder
	code.WriteString("package main\n\n")
	for _, app := range apps {
		fmt.Fprintf(&code, "import _ %q\n", app.importPath)
	}
	if slices.ContainsFunc(apps, func(u *unit) bool { return !u.stock }) {
		// The file is not there yet, so app_process is listed with only our own imports.
		listed, err := w.list(ctx, abi, how, slices.Concat(earlyRoots, importPaths(apps)))
		if err != nil {
			return err
		}
		planInits(listed, apps).write(&code)
	}
	return writeCode(src, appProcessDir, "installed_apps_"+abi.GOARCH+".go", code.String())
}

// earlyRoots are initialized in the zygote, with all that they import, whatever the apps are.
var earlyRoots = []string{path.Join(modulePath, appProcessDir), zonesPackage}

// An initPlan says where the packages of an app_process are initialized.
type initPlan struct {
	early   []string // in the zygote
	watched bool     // some of those are the user's
	held    []heldApp
	owners  []ownerApp
}

// An ownerApp is an app of the user's, to which a report of the boot puts down the time of some packages.
type ownerApp struct {
	name, importPath string
	early            []string
}

// A heldApp has packages that are initialized in each of its own processes.
type heldApp struct {
	name     string
	packages []string
}

// planInits divides the packages, which are those of the apps and of earlyRoots.
func planInits(listed []listedPackage, apps []*unit) initPlan {
	plan := initPlan{}
	roots := slices.Clone(earlyRoots)
	for _, app := range apps {
		if !app.isHeld() {
			roots = append(roots, app.importPath)
			plan.watched = plan.watched || !app.stock
		}
	}
	plan.early = append(symbolPrefixes(listed, roots...), "main")
	ours := symbolPrefixes(listed, earlyRoots...)
	for _, app := range apps {
		if !app.stock {
			owner := ownerApp{name: app.name, importPath: app.importPath}
			if !app.isHeld() {
				owner.early = slices.DeleteFunc(symbolPrefixes(listed, app.importPath), func(pkg string) bool { return slices.Contains(ours, pkg) })
			}
			plan.owners = append(plan.owners, owner)
		}
		if app.isHeld() {
			own := slices.DeleteFunc(symbolPrefixes(listed, app.importPath), func(pkg string) bool { return slices.Contains(plan.early, pkg) })
			plan.held = append(plan.held, heldApp{app.name, own})
		}
	}
	return plan
}

// symbolPrefixes names the roots, and all that they import, as the linker does.
// Of the characters that an import path may have, it escapes only the dots of the last element.
func symbolPrefixes(listed []listedPackage, roots ...string) (names []string) {
	for _, pkg := range listed {
		if slices.Contains(roots, pkg.ImportPath) {
			names = append(append(names, pkg.ImportPath), pkg.Deps...)
		}
	}
	for i, name := range names {
		dir, last := path.Split(name)
		names[i] = dir + strings.ReplaceAll(last, ".", "%2e")
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// write adds what follows the imports of the apps.
func (p initPlan) write(code *strings.Builder) {
	code.WriteString(importsForUserApps)
	if len(p.held) > 0 {
		code.WriteString(importsForHeldApps)
	}
	fmt.Fprintf(code, earlyInits, p.early)
	if p.watched {
		code.WriteString(watchInits)
	}
	for _, app := range p.held {
		fmt.Fprintf(code, holdApp, app.name, app.packages)
	}
	for _, app := range p.owners {
		fmt.Fprintf(code, ownApp, app.name, app.importPath, app.early)
	}
}
