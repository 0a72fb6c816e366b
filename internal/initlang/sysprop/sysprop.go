// Package sysprop has Android's rules for the names and values of system
// properties, and expands ${property} in a word.
package sysprop

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/rc/printable"
)

// ErrControlFromScript is why setprop fails for a ctl.* property.
var ErrControlFromScript = errors.New("as on Android, a script cannot set ctl.*; use start, stop or restart")

// IsTrue reports whether a property's value is one of Android's spellings of true.
func IsTrue(value string) bool {
	return slices.Contains([]string{"1", "y", "yes", "on", "true"}, value)
}

// MaxValue is in bytes, and does not bind ro.* properties.
const MaxValue = 91

// IsLegalName reports whether a property can have that name.
func IsLegalName(name string) bool {
	for part := range strings.SplitSeq(name, ".") {
		if part == "" || strings.ContainsFunc(part, func(r rune) bool { return !IsAlphanumeric(r) && !strings.ContainsRune("_-@:", r) }) {
			return false
		}
	}
	return true
}

// IsAlphanumeric reports whether r is an ASCII letter or digit.
func IsAlphanumeric(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// Check applies Android's rules for names and values.
func Check(name, value string) error {
	switch {
	case !IsLegalName(name):
		return argument.BadWordf(name, "bad property name %q; use letters, digits and _-@: with single dots between them", name)
	case len(value) > MaxValue && !strings.HasPrefix(name, "ro."):
		return argument.BadWordf(value, "the value of %s has %d bytes; only ro.* properties may have more than %d", name, len(value), MaxValue)
	case !utf8.ValidString(value) || strings.Contains(value, "\x00"):
		return argument.BadWordf(value, "the value of %s is not UTF-8 text; save it as UTF-8", name)
	}
	return nil
}

// CheckInitial fails if a property cannot have this name and value from the start of a boot.
func CheckInitial(name, value string) error {
	if strings.HasPrefix(name, "ctl.") || name == "sys.powerctl" {
		return fmt.Errorf("%s is a request to init, not a value to start with; use a command in a script", printable.String(name))
	}
	return Check(name, value)
}
