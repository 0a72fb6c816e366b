package vm

import (
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestTheBootLogTellsALoadFromAFailure(t *testing.T) {
	log := bootLog{started: true}
	var got []string
	for _, detail := range []string{"", "no such device"} {
		log.line(control.Event{Phase: control.Begin, Kind: control.Module, Name: "m"})
		got = append(got, log.line(control.Event{Time: time.Millisecond, Phase: control.End, Kind: control.Module, Name: "m", Detail: detail}))
	}
	if want := []string{"loaded module m in 1 ms", "module m did not load: no such device"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
