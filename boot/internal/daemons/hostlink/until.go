package hostlink

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

// untilSilence is how long hostlink keeps out of a measured boot that has completed but is not ready.
// It then says hello, so that a host which runs out of time can ask what is running.
const untilSilence = time.Second

// awaitUntil waits in the background for the NAME=VALUE of [control.UntilProperty]. It returns
// a lister that gives the processes of that moment once it has come, and a channel that is closed then.
func awaitUntil(condition string) (lister, <-chan struct{}) {
	var lines []byte
	var err error
	came := make(chan struct{})
	go func() {
		name, value, _ := strings.Cut(condition, "=")
		property.Wait("sys.boot_completed", "1", property.Forever)
		property.Wait(name, value, control.UntilPatience) // the host learns from the events whether it came
		lines, err = listProcesses(true)
		close(came)
		if err := property.Set(control.LogProperties, "1"); err != nil {
			fmt.Fprintln(os.Stderr, "hostlink:", err)
		}
	}()
	return func(withMemory bool) ([]byte, error) {
		select {
		case <-came:
			return lines, err
		default:
			return listProcesses(withMemory)
		}
	}, came
}

// keepOutUntil is [keepOut] for a boot that goes on until the condition holds, and calls speak then.
// Events that were sent earlier would let the pace at which the host reads them change the guest's time.
func keepOutUntil(condition string, speak func()) lister {
	completed := property.Wait("sys.boot_completed", "1", silence)
	list, came := awaitUntil(condition)
	if !completed {
		speak()
		return list
	}
	go func() {
		<-came
		speak()
	}()
	select {
	case <-came:
	case <-time.After(untilSilence):
	}
	return list
}
