// Package packages is the table of installed apps. It joins the manifests that
// are linked into app_process with what the image lists under /system/app. The
// zygote builds the table, and system_server and every app inherit it.
//
//	pkg := packages.Installed().Lookup("com.zygoboot.settings")
//	activity, err := packages.Installed().Resolve(packages.Activity, intent, packages.System)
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
	Components []Component
	Resources  fs.FS        // may be nil
	Preload    func() error // may be nil
}

// A Kind is a kind of component.
type Kind string

// The kinds of component.
const (
	Activity Kind = "activity"
	Service  Kind = "service"
	Receiver Kind = "receiver"
)

func (k Kind) plural() string {
	if k == Activity {
		return "activities"
	}
	return string(k) + "s"
}

// A Component is one entry point of an app.
type Component struct {
	Kind    Kind
	Name    content.Component
	Filters []content.Filter
	Private bool

	Sticky, Bindable bool // of a service
}

// registered is written only while Go packages initialise.
var registered []Manifest

// Register declares an app. A faulty manifest is reported by the scan and not
// here, where it could only take the zygote down.
func Register(m Manifest) {
	registered = append(registered, m)
}

func (m Manifest) validate() error {
	if !IsDottedName(m.Name) {
		return errors.New("the package name is not like com.example.notes")
	}
	seen := map[content.Component]bool{}
	for _, c := range m.Components {
		if !IsDottedName(c.Name.Class) {
			return fmt.Errorf("%s name %q is not like .Main", c.Kind, c.Name.Class)
		}
		if seen[c.Name] {
			return fmt.Errorf("%s %s is declared twice; remove one", c.Kind, c.Name)
		}
		seen[c.Name] = true
		for _, f := range c.Filters {
			if len(f.Actions) == 0 {
				return fmt.Errorf("a filter of %s lists no action, so nothing would match it", c.Name)
			}
		}
	}
	return nil
}

// IsDottedName applies Android's rule for package names, which also makes them safe in paths.
func IsDottedName(name string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	for part := range strings.SplitSeq(name, ".") {
		if strings.IndexAny(part, letters) != 0 || strings.Trim(part, letters+"0123456789_") != "" {
			return false
		}
	}
	return strings.Contains(name, ".")
}
