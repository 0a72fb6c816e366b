package hostlink

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

// silence is how long a measured boot may take before hostlink speaks up all
// the same, so that the host can tell what a stuck boot is waiting for.
const silence = 30 * time.Second

var errFound = errors.New("found")

// chooseLister returns at once, unless the boot is being measured. It calls speak once events may be sent.
func chooseLister(speak func()) lister {
	measured := property.GetBool(control.MeasuredProperty, false)
	until := property.Get(control.UntilProperty)
	if measured && until != "" {
		return keepOutUntil(until, speak)
	}
	speak()
	switch {
	case measured:
		return keepOut()
	case until != "":
		list, _ := awaitUntil(until)
		return list
	}
	return listProcesses
}

// keepOut sleeps through a boot that is being measured, so that none of the
// time is hostlink's. It then lists the processes at once, rather than whenever
// the host gets round to asking, and returns a lister that gives that list.
func keepOut() lister {
	if !property.Wait("sys.boot_completed", "1", silence) {
		return listProcesses
	}
	// init may yet have to record the time.
	var log []byte
	_ = follow(context.Background(), control.EventLog, func(b []byte) error {
		if log = append(log, b...); bytes.Contains(log, []byte("\t"+control.Completed+"\t")) {
			return errFound
		}
		return nil
	})
	lines, err := listProcesses(true)
	return func(bool) ([]byte, error) { return lines, err }
}
