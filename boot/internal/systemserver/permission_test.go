package systemserver

import (
	"errors"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
)

func TestOnlyRootSystemAndShellHoldPermissions(t *testing.T) {
	for uid, denied := range map[int]bool{0: false, 1000: false, 2000: false, 1001: true, 9999: true, 10000: true} {
		if err := enforce(binder.Caller{UID: uid}, "REBOOT"); errors.Is(err, binder.Security) != denied {
			t.Errorf("uid %d: %v", uid, err)
		}
	}
}
