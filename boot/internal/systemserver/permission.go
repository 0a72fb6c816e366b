package systemserver

import (
	"fmt"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// enforce stands for Android's signature permissions, which root, system and
// the shell hold and no app does.
func enforce(c binder.Caller, permission string) error {
	switch c.UID {
	case fixedid.Root, fixedid.System, fixedid.Shell:
		return nil
	}
	return binder.Security.Errorf("%s", denial(c, permission))
}

func denial(c binder.Caller, permission string) string {
	return fmt.Sprintf("Permission Denial: pid=%d, uid=%d lacks android.permission.%s, which only root, system and shell hold", c.PID, c.UID, permission)
}
