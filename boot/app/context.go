package app

import (
	"cmp"
	"fmt"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/looper"
	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

// A Context is a running app's way to the system. Any goroutine may use it.
type Context struct {
	info       aidl.ApplicationInfo
	strings    res.Strings
	main       *looper.Looper
	activities aidl.ActivityManager

	seq         int64 // the activity manager's name for this process
	connections *connections
}

// DataDir returns the folder that only this app can read. It is also the
// process's working folder and $HOME.
func (c *Context) DataDir() string { return c.info.DataDir }

// String returns a string of [App.Resources] in the system's locale
// (persist.sys.locale, or else ro.product.locale), or name if there is none.
func (c *Context) String(name string) string {
	locale := cmp.Or(property.Get("persist.sys.locale"), property.Get("ro.product.locale"))
	if text, ok := c.strings.Lookup(locale, name); ok {
		return text
	}
	return name
}

// Post runs f on the main goroutine, between callbacks. It does not wait.
func (c *Context) Post(f func()) { c.main.Post(f) }

// StartActivity brings an activity to the front. It returns once the intent is
// resolved, without waiting for the activity.
func (c *Context) StartActivity(intent Intent) error {
	return c.activities.StartActivity(content.Intent(intent), false)
}

// QueryActivities returns the components that accept the intent, the best first.
func (c *Context) QueryActivities(intent Intent) ([]string, error) {
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return nil, err
	}
	defer packages.Release()
	return packages.QueryIntentActivities(content.Intent(intent))
}

// Publish offers a binder service for as long as the process lives. The name
// must hold a dot. No other app can take one that is the app's package name or
// lies under it. Others find the service through package servicemanager.
func (c *Context) Publish(name string, service *binder.Object) error {
	return servicemanager.Add(name, service)
}

// AcquireWakeLock takes a wake lock, which `dumpsys power` shows under tag
// until release is called or the process ends.
func (c *Context) AcquireWakeLock(tag string) (release func(), err error) {
	power, err := aidl.GetPowerManager()
	if err != nil {
		return nil, err
	}
	token := new(binder.Object)
	if err := power.AcquireWakeLock(token, tag); err != nil {
		return nil, fmt.Errorf("acquire wake lock: %w", err)
	}
	// A release fails only if system_server has died, and the lock with it.
	return func() { _ = power.ReleaseWakeLock(token) }, nil
}
