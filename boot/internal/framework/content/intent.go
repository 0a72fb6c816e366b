// Package content holds what apps, system_server and the shell commands all
// speak of: intents, and the filters that match them.
//
//	filter := content.Filter{Actions: []string{content.ActionMain}}
//	filter.Matches(content.Intent{Action: content.ActionMain}) // true
package content

import (
	"fmt"
	"strings"
)

// The actions and categories that the framework itself acts on.
const (
	ActionMain       = "android.intent.action.MAIN"
	ActionView       = "android.intent.action.VIEW"
	CategoryDefault  = "android.intent.category.DEFAULT"
	CategoryHome     = "android.intent.category.HOME"
	CategoryLauncher = "android.intent.category.LAUNCHER"
)

// The broadcasts that only the system sends.
const (
	ActionBootCompleted     = "android.intent.action.BOOT_COMPLETED"
	ActionPackageAdded      = "android.intent.action.PACKAGE_ADDED"
	ActionPackageRemoved    = "android.intent.action.PACKAGE_REMOVED"
	ActionPackageReplaced   = "android.intent.action.PACKAGE_REPLACED"
	ActionMyPackageReplaced = "android.intent.action.MY_PACKAGE_REPLACED"
)

// IsProtected reports whether action is one of those.
func IsProtected(action string) bool {
	switch action {
	case ActionBootCompleted, ActionPackageAdded, ActionPackageRemoved, ActionPackageReplaced, ActionMyPackageReplaced:
		return true
	}
	return false
}

// An Intent asks for a component. Its fields are those of app.Intent, which
// documents them and converts to it.
type Intent struct {
	Component  string
	Package    string
	Action     string
	Categories []string
	Data       string
	Type       string
	Extras     map[string]string
}

// String describes the intent as Android does, and so keeps extras out of logs.
func (i Intent) String() string {
	s := "Intent {"
	add := func(key, value string) {
		if value != "" {
			s += " " + key + "=" + value
		}
	}
	add("act", i.Action)
	if len(i.Categories) > 0 {
		add("cat", "["+strings.Join(i.Categories, ",")+"]")
	}
	add("dat", i.Data)
	add("typ", i.Type)
	add("pkg", i.Package)
	add("cmp", i.Component)
	if len(i.Extras) > 0 {
		s += " (has extras)"
	}
	return s + " }"
}

// Scheme returns the scheme of the intent's data, or "" if it has none.
func (i Intent) Scheme() string {
	scheme, _, ok := strings.Cut(i.Data, ":")
	if !ok || strings.ContainsAny(scheme, "/?#") {
		return ""
	}
	return scheme
}

// A Component names an activity, a service or a receiver.
type Component struct {
	Package string
	Class   string // in full, such as com.example.notes.Main
}

// NewComponent names a class of pkg. One that starts with a dot is relative to pkg.
func NewComponent(pkg, class string) Component {
	if strings.HasPrefix(class, ".") {
		class = pkg + class
	}
	return Component{pkg, class}
}

// ParseComponent reads PACKAGE/CLASS.
func ParseComponent(s string) (Component, error) {
	pkg, class, _ := strings.Cut(s, "/")
	if pkg == "" || class == "" {
		return Component{}, fmt.Errorf("bad component name %q: write PACKAGE/CLASS, such as com.zygoboot.settings/.Main", s)
	}
	return NewComponent(pkg, class), nil
}

// String returns the short form, such as com.example.notes/.Main.
func (c Component) String() string {
	if class, ok := strings.CutPrefix(c.Class, c.Package+"."); ok {
		return c.Package + "/." + class
	}
	return c.Package + "/" + c.Class
}
