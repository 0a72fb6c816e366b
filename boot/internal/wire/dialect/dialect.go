// Package dialect says which Android's binder this process speaks: that of the
// system's Android tree, or else Android 12's.
//
//	if dialect.Current().Release >= dialect.Android11 { … }
//
// Android keeps neither a parcel's layout nor servicemanager's methods the same
// from one release to the next, and nothing in a call says which it uses.
package dialect

import (
	"cmp"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/zygoboot/zygoboot/boot/property"
)

// A Release is one in which binder changed. It stands for all up to the next.
type Release int

// The releases, and what each brought.
const (
	Android9      Release = iota // and those before it
	Android10                    // a call names its work source
	Android11                    // a call names its partition, a binder has a stability, and servicemanager is AIDL
	Android12                    // a stability has a version
	Android13                    // a stability has no version again
	Android14                    // only new methods; the first Android 15 is the same
	Android15QPR1                // servicemanager answers with a union
	Android15QPR2                // the union says whether a service is lazy
	Android16                    // the union has methods of its own
)

// A Dialect is all that two processes must agree on.
type Dialect struct {
	Release Release
	Vendor  bool // between vendor processes, on their own device
}

// The devices.
const (
	SystemDevice = "/dev/binder"
	VendorDevice = "/dev/vndbinder"
)

// Device returns the one on which d is spoken.
func (d Dialect) Device() string {
	if d.Vendor {
		return VendorDevice
	}
	return SystemDevice
}

// SDKProperty holds the API level of the Android tree, if there is one.
const SDKProperty = "ro.android.sdk"

var current atomic.Pointer[Dialect]

// Current returns the process's dialect.
func Current() Dialect {
	if d := current.Load(); d != nil {
		return *d
	}
	d := Of(property.Get, false)
	Set(d)
	return d
}

// Set chooses the process's dialect. It must come before any use of binder.
func Set(d Dialect) { current.Store(&d) }

// Of returns the dialect of one side of the system whose properties get reads.
func Of(get func(name string) string, vendor bool) Dialect {
	sdk, err := strconv.Atoi(get(SDKProperty))
	if err != nil {
		return Dialect{Android12, vendor}
	}
	if codename := get("ro.build.version.codename"); codename != "" && codename != "REL" {
		sdk++ // a preview states the level of the release before it
	}
	if vendor {
		// A vendor partition keeps the libbinder that it was built with when the system is upgraded.
		if own, err := strconv.Atoi(cmp.Or(get("ro.vndk.version"), get("ro.vendor.build.version.sdk"))); err == nil {
			return Dialect{releaseOf(own, get("ro.vendor.build.id")), true}
		}
	}
	return Dialect{releaseOf(sdk, cmp.Or(get("ro.system.build.id"), get("ro.build.id"))), vendor}
}

// releaseOf needs the build's id because Android 15's quarterly releases share an API level.
func releaseOf(sdk int, buildID string) Release {
	switch {
	case sdk <= 28:
		return Android9
	case sdk == 29:
		return Android10
	case sdk == 30:
		return Android11
	case sdk <= 32:
		return Android12
	case sdk == 33:
		return Android13
	case sdk >= 36:
		return Android16
	case sdk == 35 && strings.HasPrefix(buildID, "AP4A"):
		return Android15QPR1
	case sdk == 35 && strings.HasPrefix(buildID, "BP1A"):
		return Android15QPR2
	}
	return Android14
}
