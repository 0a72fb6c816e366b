package pid1

import (
	"strconv"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/init/propertyservice"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A propertyLog remembers when properties changed, so that `zygoboot bench` can ask
// after the boot. Writing an event for each as it came would slow every boot.
type propertyLog struct {
	changes []timedChange
	written bool
}

type timedChange struct {
	propertyservice.Change
	time time.Duration
}

// note remembers a change, or writes all of them with record if the change asks for that.
func (l *propertyLog) note(c propertyservice.Change, record func(control.Event)) {
	switch {
	case l.written:
	case c.Name == control.LogProperties && c.Value == "1":
		for _, past := range l.changes {
			record(control.Event{
				Time: past.time, PID: past.PID, Phase: control.Instant, Kind: control.Property,
				Name: past.Name + "=" + past.Value, Detail: strconv.Itoa(past.Group),
			})
		}
		record(control.Event{Phase: control.Instant, Kind: control.PropertiesLogged})
		l.changes, l.written = nil, true
	case len(l.changes) < control.MaxLoggedProperties:
		l.changes = append(l.changes, timedChange{c, trace.Now()})
	}
}
