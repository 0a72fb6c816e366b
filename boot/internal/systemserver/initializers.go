package systemserver

import (
	"bytes"
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
)

// maxInitializers keeps one app from filling the log of events.
const maxInitializers = 256

// recordInitializers records the times that come before the declaration of
// an app that app_process links, and returns the declaration. The app itself may not write events.
func recordInitializers(app string, answer []byte) (declaration []byte) {
	times, declaration, _ := bytes.Cut(answer, []byte{0})
	recorded := 0
	for line := range bytes.Lines(times) {
		var start, end time.Duration
		var pkg string
		if _, err := fmt.Sscanf(string(line), "%d %d %256s", &start, &end, &pkg); err != nil || recorded == maxInitializers {
			break
		}
		trace.Past(control.Initializer, pkg+" of "+app, "", start, end)
		recorded++
	}
	return declaration
}
