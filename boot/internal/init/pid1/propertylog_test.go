package pid1

import (
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/init/propertyservice"
	"github.com/zygoboot/zygoboot/internal/control"
)

func TestPropertyLogIsBoundedAndWrittenOnce(t *testing.T) {
	var log propertyLog
	var events []control.Event
	record := func(e control.Event) { events = append(events, e) }
	for range control.MaxLoggedProperties + 1 {
		log.note(propertyservice.Change{Name: "vendor.up", Value: "1", PID: 7, Group: 5}, record)
	}
	if len(events) > 0 {
		t.Fatalf("%d events were written unasked", len(events))
	}
	for range 2 {
		log.note(propertyservice.Change{Name: control.LogProperties, Value: "1"}, record)
	}
	if len(events) != control.MaxLoggedProperties+1 || events[len(events)-1].Kind != control.PropertiesLogged {
		t.Fatalf("%d events were written", len(events))
	}
	if e := events[0]; e.Name != "vendor.up=1" || e.PID != 7 || e.Detail != "5" || e.Time == 0 {
		t.Errorf("the first is %+v", e)
	}
}
