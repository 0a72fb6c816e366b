package servicemanagerd

import (
	"strings"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// These rules hold with SELinux or without.

const (
	firstIsolatedID  = 90000
	maxNameLength    = 127
	nameCharacters   = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./"
	maxEntriesPerApp = 128 // of names and of watches, so that no app can fill servicemanager's memory
)

var systemPrefixes = [...]string{"android.", "com.android.", "vendor."}

func isApp(uid int) bool      { return uint32(uid)%fixedid.UserOffset >= fixedid.AppStart }
func isIsolated(uid int) bool { return uint32(uid)%fixedid.UserOffset >= firstIsolatedID }

func checkName(name string) error {
	if name == "" || len(name) > maxNameLength || strings.Trim(name, nameCharacters) != "" {
		return binder.IllegalArgument.Errorf(`%.140q is not a service name: use 1 to %d letters, digits and characters of "_-./"`, name, maxNameLength)
	}
	return nil
}

// isSystemName is true of Android's own names, whether or not they have been added yet.
func isSystemName(name string) bool {
	for _, prefix := range systemPrefixes {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return !strings.Contains(name, ".")
}

// checkAdd decides whether uid may take name, which old has now unless it is nil.
func checkAdd(uid int, name string, old *service) error {
	switch {
	case isIsolated(uid):
		return binder.Security.Errorf("isolated uid %d may not add services", uid)
	case isApp(uid) && isSystemName(name):
		return binder.Security.Errorf("app uid %d may not add the system name %q; put it under the app's package, as in \"com.example.app.NAME\"", uid, name)
	case old != nil && old.owner.UID != uid && uid != fixedid.Root && uid != fixedid.System:
		return binder.Security.Errorf("uid %d may not replace %q, which belongs to uid %d", uid, name, old.owner.UID)
	case isApp(uid):
		return systemFolders.checkClaim(uid, name)
	}
	return nil
}
