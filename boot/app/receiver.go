package app

import (
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
)

// Broadcasts that only the system sends.
const (
	// ActionBootCompleted follows sys.boot_completed, and each restart of system_server.
	ActionBootCompleted = "android.intent.action.BOOT_COMPLETED"
	// ActionMyPackageReplaced goes to an app whose new version has been installed.
	ActionMyPackageReplaced = "android.intent.action.MY_PACKAGE_REPLACED"
)

// A Receiver takes broadcasts. Its process is started for it.
type Receiver struct {
	Name    string // as an [Activity]'s
	Filters []Filter
	Private bool // only its own app, root and the system may reach it

	// OnReceive holds up every later broadcast, so leave long work to a service.
	OnReceive func(*Context, Intent)
}

// SendBroadcast queues the intent for every receiver that accepts it.
func (c *Context) SendBroadcast(intent Intent) error {
	return c.activities.BroadcastIntent(content.Intent(intent))
}

func (t *activityThread) receive(work lifecycle.Work) {
	for _, receiver := range t.app.Receivers {
		if t.app.isClass(receiver.Name, work.Class) && receiver.OnReceive != nil {
			receiver.OnReceive(&t.context, Intent(work.Intent))
		}
	}
}
