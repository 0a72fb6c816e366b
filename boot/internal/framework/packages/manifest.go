// Package packages is the table of installed apps. It joins the manifests that
// are linked into app_process with what the image lists under /system/app. The
// zygote builds the table, and system_server and every app inherit it.
//
//	pkg := packages.Installed().Lookup("com.zygoboot.settings")
//	activity, err := packages.Installed().Resolve(intent)
package packages

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// A Manifest is what an app declares of itself, as AndroidManifest.xml would.
type Manifest struct {
	Name       string
	Persistent bool
	Activities []Activity
	Resources  fs.FS        // may be nil
	Preload    func() error // may be nil
}

// An Activity is one entry point of an app.
type Activity struct {
	Component content.Component
	Filters   []content.Filter
}

// registered is written only while Go packages initialise.
var registered []Manifest

// Register declares an app. A faulty manifest is reported by the scan and not
// here, where it could only take the zygote down.
func Register(m Manifest) {
	registered = append(registered, m)
}

func (m Manifest) validate() error {
	if !isDottedName(m.Name) {
		return errors.New("the package name is not like com.example.notes")
	}
	seen := map[content.Component]bool{}
	for _, a := range m.Activities {
		if !isDottedName(a.Component.Class) {
			return fmt.Errorf("activity name %q is not like .Main", a.Component.Class)
		}
		if seen[a.Component] {
			return fmt.Errorf("activity %s is declared twice; remove one", a.Component)
		}
		seen[a.Component] = true
		for _, f := range a.Filters {
			if len(f.Actions) == 0 {
				return fmt.Errorf("a filter of %s lists no action, so nothing would match it", a.Component)
			}
		}
	}
	return nil
}

// isDottedName applies Android's rule for package names, which also makes them safe in paths.
func isDottedName(name string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	for part := range strings.SplitSeq(name, ".") {
		if strings.IndexAny(part, letters) != 0 || strings.Trim(part, letters+"0123456789_") != "" {
			return false
		}
	}
	return strings.Contains(name, ".")
}
