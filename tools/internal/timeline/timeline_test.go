package timeline

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/internal/control"
)

func at(t time.Duration, pid int, phase control.Phase, kind control.Kind, name string) control.Event {
	return control.Event{Time: t, PID: pid, Phase: phase, Kind: kind, Name: name}
}

func TestSpans(t *testing.T) {
	got := Spans([]control.Event{
		at(3, 7, control.End, control.Service, "quick"), // in the log before its start
		at(1, 7, control.Begin, control.Service, "quick"),
		at(4, 8, control.Begin, control.Service, "crashes"),
		at(5, 7, control.Instant, control.Exit, "quick"),
		at(6, 8, control.Instant, control.Exit, "crashes"),
		at(7, 9, control.Begin, control.Service, "crashes"),
		at(8, 2, control.End, control.App, "never began"),
	})
	want := []Span{
		{Kind: control.Service, Name: "quick", PID: 7, Start: 1, End: 3},
		{Kind: control.Service, Name: "crashes", PID: 8, Start: 4, End: 6},
		{Kind: control.Service, Name: "crashes", PID: 9, Start: 7, End: 7, Open: true},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestPhases(t *testing.T) {
	events := []control.Event{
		at(100, 1, control.Begin, control.Stage, "first_stage"),
		at(110, 1, control.End, control.Stage, "first_stage"),
		at(130, 5, control.Begin, control.Service, "zygote"),
		at(150, 1, control.Instant, control.Completed, ""),
		at(160, 6, control.Begin, control.App, "late"),
	}
	want := []Span{
		{Kind: Phase, Name: "kernel", End: 100},
		{Kind: Phase, Name: "first stage", Start: 100, End: 110},
		{Kind: Phase, Name: "init", Start: 110, End: 130},
		{Kind: Phase, Name: "zygote", Start: 130, End: 150},
	}
	if diff := cmp.Diff(want, Phases(events)); diff != "" {
		t.Error(diff)
	}
	if got := Phases(events[:3]); got != nil {
		t.Errorf("an unfinished boot has the phases %v", got)
	}
}
