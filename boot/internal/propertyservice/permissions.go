package propertyservice

import (
	"slices"
	"strings"
)

const (
	controlPrefix = "ctl."
	persistPrefix = "persist."
	powerctl      = "sys.powerctl"
)

// A class is a kind of user.
type class int

const (
	root class = iota
	system
	daemon
	app
	classes
)

func classOf(uid uint32) class {
	switch {
	case uid == 0:
		return root
	case uid == 1000:
		return system
	case uid < 10000:
		return daemon
	}
	return app
}

// In these tables an entry that ends in a dot is a prefix, and grants the same names under persist. too.
var (
	// initOwned is what init reports about its services.
	initOwned = []string{"init.", "ro.boottime."}
	// anyDaemon is open to every uid below the apps'.
	anyDaemon = []string{"vendor.", "ro.vendor.", "debug."}
	// grants stands in for the property_contexts of Android's SELinux policy.
	grants = []struct {
		uid   uint32
		names []string
	}{
		{1001, []string{"gsm.", "ril.", "radio.", "net."}},
		{1002, []string{"bluetooth."}},
		{1010, []string{"wifi.", "wlan."}},
		{1014, []string{"dhcp."}},
		{1036, []string{"logd."}},
		{2000, []string{"log.", "logd.", "service.adb.", powerctl}},
	}
)

// allowed reports whether a process of that uid may set the named property.
func allowed(uid uint32, name string) bool {
	switch classOf(uid) {
	case root:
		return true
	case system:
		return !covers(initOwned, name)
	case daemon:
		for _, g := range grants {
			if g.uid == uid && covers(g.names, name) {
				return true
			}
		}
		return covers(anyDaemon, name)
	}
	return false
}

func covers(entries []string, name string) bool {
	return slices.ContainsFunc(entries, func(entry string) bool {
		return name == entry || strings.HasSuffix(entry, ".") && strings.HasPrefix(strings.TrimPrefix(name, persistPrefix), entry)
	})
}
