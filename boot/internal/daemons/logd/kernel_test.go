package logd

import (
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestParseKmsg(t *testing.T) {
	for record, want := range map[string]logwire.Text{
		"5,0,2500000,-;Linux version 6.1: \"x\"\n":         {Priority: logwire.Info, Message: `Linux version 6.1: "x"`},
		"11,9,2500000,-;init: caf\\xc3\\xa9\n DEVICE=c1\n": {Priority: logwire.Error, Tag: "init", Message: "café"},
	} {
		e := parseKmsg(record, time.Unix(100, 0))
		if got := logwire.ParseText(e.Payload); got != want || e.Time != (logwire.Time{Sec: 102, Nsec: 5e8}) {
			t.Errorf("%q became %+v at %v", record, got, e.Time)
		}
	}
}
