package images

import (
	"cmp"
	"maps"
	"slices"
)

// A Variant says whether a system is for its developers or for shipping, in Android's words.
type Variant string

// The variants.
const (
	UserDebug Variant = "userdebug"
	User      Variant = "user" // it offers no root shell
)

var variants = []Variant{UserDebug, User}

// userProperties are those that make a user build what it is, so a target may not give them other values.
var userProperties = map[string]string{
	"ro.adb.user":   "shell",
	"ro.build.type": string(User),
	"ro.debuggable": "0",
	"ro.secure":     "1",
}

// rootShells are the stock files whose job is to give somebody a root shell.
var rootShells = []string{"/system/etc/init/console.rc", "/system/etc/init/hostlink.rc", "/system/bin/su"}

func (t *Target) variant() Variant { return cmp.Or(t.Variant, UserDebug) }

func (v Variant) validate(t *Target) (errs []error) {
	if !slices.Contains(variants, v) {
		return []error{t.Errorf("variant", "there is no variant %q%s", v, choices(v, variants))}
	}
	for _, name := range slices.Sorted(maps.Keys(userProperties)) {
		if value, isSet := t.Properties[name]; isSet && value != userProperties[name] {
			errs = append(errs, t.Errorf("properties."+name, `variant = "user" means %s=%s; remove one of the two`, name, userProperties[name]))
		}
	}
	return errs
}

// needs are those of a user build, since the other variant adds nothing.
func (Variant) needs(*Target) needs {
	return needs{
		cmdline:    "sysctl.kernel.sysrq=0", // or a keyboard, or a break on the serial line, could command the kernel
		properties: userProperties,
		files: func(l *layout) error {
			for _, name := range rootShells {
				delete(l.tree, name)
			}
			return nil
		},
	}
}
