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
	"slices"
	"sync/atomic"

	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control/dialectname"
)

// A Release is one in which binder changed. It stands for all up to the next.
type Release int

// The releases, in the order of [dialectname.All], and what each brought.
const (
	Android9          Release = iota // and those before it
	Android10                        // a call names its work source
	Android11                        // a call names its partition, a binder has a stability, and servicemanager is AIDL
	Android12                        // a stability has a version
	Android13                        // a stability has no version again
	Android14                        // only new methods; the first Android 15 is the same
	Android15QPR1Beta                // servicemanager answers with a union
	Android15QPR1                    // getService answers as before, and getService2 with the union
	Android15QPR2                    // the union says whether a service is lazy
	Android16                        // the union has methods of its own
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
	name := get(dialectname.SystemProperty)
	if vendor {
		// A vendor partition keeps the libbinder that it was built with when the system is upgraded.
		name = cmp.Or(get(dialectname.VendorProperty), name)
	}
	if i := slices.Index(dialectname.All[:], name); i >= 0 {
		return Dialect{Release(i), vendor}
	}
	return Dialect{Android12, vendor}
}
