package propertyservice

import (
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/rc/aid"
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
	case uid == fixedid.Root:
		return root
	case uid == fixedid.System:
		return system
	case uid < fixedid.AppStart:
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
	// grants holds with SELinux or without, and is modelled on Android's property_contexts.
	grants = []struct {
		user  string
		names []string
	}{
		{"radio", []string{"gsm.", "ril.", "radio.", "net."}},
		{"bluetooth", []string{"bluetooth."}},
		{"wifi", []string{"wifi.", "wlan."}},
		{"dhcp", []string{"dhcp."}},
		{"logd", []string{"logd."}},
		{"shell", []string{"log.", "logd.", "service.adb.", powerctl}},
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
			if covers(g.names, name) && g.user == aid.Name(uid) {
				return true
			}
		}
		return covers(anyDaemon, name)
	}
	return false
}

// isKeptFromShell reports whether a user build refuses what [allowed] lets any daemon set. Whoever
// has an adb key is the user shell there, and a vendor's property may trigger an action of root's.
func isKeptFromShell(uid uint32, name string) bool {
	return uid == fixedid.Shell && covers([]string{"vendor.", "ro.vendor."}, name)
}

func covers(entries []string, name string) bool {
	return slices.ContainsFunc(entries, func(entry string) bool {
		return name == entry || strings.HasSuffix(entry, ".") && strings.HasPrefix(strings.TrimPrefix(name, persistPrefix), entry)
	})
}
