// Package property reads and sets Android's system properties.
//
//	if property.Get("ro.zygote") == "zygote32" { … }
//	err := property.Set("vendor.sensor.ready", "1")
//	booted := property.Wait("sys.boot_completed", "1", time.Minute)
//
// Reading looks at shared memory and makes no system call. Setting asks init,
// which decides by the caller's uid. The package starts no goroutine and keeps
// no descriptor, so an app's preload hook may use it in the zygote.
package property

import (
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

// Forever is the timeout that never expires.
const Forever time.Duration = -1

// Reasons for which [Set] fails, to be tested with errors.Is.
var (
	ErrPermission error = propertywire.PermissionDenied
	ErrReadOnly   error = propertywire.ReadOnly
)

// Tests point these elsewhere.
var (
	areaPath   = propertyarea.Path
	socketPath = propertywire.Socket
)

var mapped atomic.Pointer[propertyarea.Area]

// area returns nil where there is no init: outside the guest, every property is unset.
func area() *propertyarea.Area {
	if a := mapped.Load(); a != nil {
		return a
	}
	a, err := propertyarea.Open(areaPath)
	if err == nil && !mapped.CompareAndSwap(nil, a) {
		_ = a.Close() // another goroutine mapped it first
	}
	return mapped.Load()
}

// Get returns a property's value. As on Android, unset and empty are the same.
func Get(name string) string {
	a := area()
	if a == nil {
		return ""
	}
	value, _ := a.Get(name)
	return value
}

// GetBool returns true for 1, y, yes, on and true; false for 0, n, no, off and
// false; and fallback for any other value.
func GetBool(name string, fallback bool) bool {
	switch Get(name) {
	case "1", "y", "yes", "on", "true":
		return true
	case "0", "n", "no", "off", "false":
		return false
	}
	return fallback
}

// GetInt returns a property's value as a number, or fallback if it is not one.
func GetInt(name string, fallback int) int {
	n, err := strconv.ParseInt(Get(name), 0, 0)
	if err != nil {
		return fallback
	}
	return int(n)
}

// List returns every property's value by name.
func List() map[string]string {
	a := area()
	if a == nil {
		return map[string]string{}
	}
	return a.All()
}

// Set asks init to set a property. When it returns nil every process reads the
// new value, a persist.* property is on disk, and a ctl.* request has been acted on.
func Set(name, value string) error {
	if err := propertywire.Send(socketPath, propertywire.Request{Name: name, Value: value}); err != nil {
		return fmt.Errorf("set property %q to %q: %w", name, value, err)
	}
	return nil
}

// Wait sleeps until a property has the given value, and reports whether that
// happened within timeout, which may be [Forever].
func Wait(name, value string, timeout time.Duration) bool {
	return WaitFunc(name, func(v string) bool { return v == value }, timeout)
}

// WaitFunc is like [Wait] for any value that done accepts. A value that is
// replaced at once may go unseen.
func WaitFunc(name string, done func(value string) bool, timeout time.Duration) bool {
	a := area()
	if a == nil {
		return done("")
	}
	return a.Wait(name, done, timeout)
}
