package propertyservice

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

var setPermission = selinux.Permission{Class: "property_service", Name: "set"}

// checkPolicy asks SELinux, if it is on, whether a client may set a property.
// As on Android, ctl.start=NAME counts as the property ctl.NAME, or else ctl.start$NAME.
func checkPolicy(from peer, r propertywire.Request) error {
	if !selinux.Enabled() {
		return nil
	}
	contexts, name := selinux.Properties(), r.Name
	if verb, ok := strings.CutPrefix(name, controlPrefix); ok {
		isOld := verb == "start" || verb == "stop" || verb == "restart"
		if isOld && setPermission.Allows(from.context, contexts.Lookup(controlPrefix+r.Value)) {
			return nil
		}
		name += "$" + r.Value
	}
	subject := fmt.Sprintf("property=%s pid=%d uid=%d", selinux.Word(name), from.pid, from.uid)
	if err := setPermission.Check(from.context, contexts.Lookup(name), subject); err != nil {
		return refusal{propertywire.PermissionDenied, err}
	}
	return nil
}
