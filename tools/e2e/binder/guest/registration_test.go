//go:build guest

package guest

import (
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
)

// TestAPeerRegisters is as little as a peer can do, for a soak to repeat.
func TestAPeerRegisters(t *testing.T) {
	if err := binder.Ping(startPeer(t, 0).Binder); err != nil {
		t.Error(err)
	}
}
