package ota

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// The properties that update_engine sets.
const (
	StateProperty = "sys.update.state"
	// SettledProperty becomes 1 once this boot is known to stay: it is marked good, or was no try.
	SettledProperty = "sys.update.settled"
)

// A State sums up a [Status].
type State string

// The states.
const (
	Good       State = "good"
	OnTrial    State = "on_trial"
	NeedReboot State = "need_reboot"
	RolledBack State = "rolled_back"
)

// State returns the most urgent thing that is true.
func (s Status) State() State {
	switch {
	case s.OnTrial:
		return OnTrial
	case s.Rollback != "":
		return RolledBack
	case s.Next != s.Running:
		return NeedReboot
	}
	return Good
}

// A Report is what `update_engine_client --status` prints, and `zygoboot update` reads.
type Report struct {
	State    State
	Slot     slots.Slot
	Rollback string
}

func (r Report) String() string {
	return fmt.Sprintf("STATE=%s\nSLOT=%v\nROLLBACK_REASON=%s\n", r.State, r.Slot, r.Rollback)
}

// ParseReport skips the lines that it does not know, which a later system may print.
func ParseReport(text string) (Report, error) {
	values := map[string]string{}
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		values[name] = value
	}
	slot, err := slots.Parse(values["SLOT"])
	return Report{State: State(values["STATE"]), Slot: slot, Rollback: values["ROLLBACK_REASON"]}, err
}
