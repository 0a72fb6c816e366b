// Package dialectname names binder's dialects. The host finds out which one
// an Android tree speaks, and tells the guest's programs in a property.
//
//	props[dialectname.SystemProperty] = dialectname.Android13
package dialectname

// The properties that hold a name.
const (
	SystemProperty = "ro.android.binder"
	VendorProperty = "ro.android.vndbinder" // set only if the vendor's libbinder is not the system's
)

// A dialect is named for the first release that spoke it.
const (
	Android9          = "9"
	Android10         = "10"
	Android11         = "11"
	Android12         = "12"
	Android13         = "13"
	Android14         = "14"
	Android15QPR1Beta = "15-qpr1-beta"
	Android15QPR1     = "15-qpr1"
	Android15QPR2     = "15-qpr2"
	Android16         = "16"
)

// All has the names, oldest first.
var All = [...]string{
	Android9, Android10, Android11, Android12, Android13, Android14, Android15QPR1Beta, Android15QPR1, Android15QPR2, Android16,
}
