// Package timeline turns the events of a boot into spans of time.
//
//	for _, span := range timeline.Spans(events) {
//		fmt.Println(span.Title(), span.Duration())
//	}
package timeline

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

// A Span is what lies between a Begin event and its End.
type Span struct {
	Kind       control.Kind
	Name       string
	Detail     string
	PID        int
	Start, End time.Duration
	Open       bool // it has not ended, and End is Start
}

// Duration returns the span's length.
func (s Span) Duration() time.Duration { return s.End - s.Start }

// Title names the span for a reader: "service zygote".
func (s Span) Title() string { return strings.ReplaceAll(string(s.Kind), "_", " ") + " " + s.Name }

// A Pairer matches events with those before them.
type Pairer struct {
	spans []Span
	open  map[key][]int
}

type key struct {
	kind control.Kind
	name string
	pid  int
}

// Add takes the next event, and returns the span that it ends, if any.
func (p *Pairer) Add(e control.Event) (ended Span, ok bool) {
	if p.open == nil {
		p.open = map[key][]int{}
	}
	k := key{e.Kind, e.Name, e.PID}
	if e.Phase == control.Begin {
		p.open[k] = append(p.open[k], len(p.spans))
		p.spans = append(p.spans, Span{e.Kind, e.Name, e.Detail, e.PID, e.Time, e.Time, true})
		return Span{}, false
	}
	if e.Kind == control.Exit {
		k.kind = control.Service // one that dies is no longer starting
	}
	stack := p.open[k]
	if len(stack) == 0 {
		return Span{}, false
	}
	span := &p.spans[stack[len(stack)-1]]
	p.open[k] = stack[:len(stack)-1]
	span.End, span.Open = max(e.Time, span.Start), false
	return *span, e.Phase == control.End
}

// Spans returns the spans of events in the order in which they began.
func Spans(events []control.Event) []Span {
	var p Pairer
	for _, e := range byTime(events) {
		p.Add(e)
	}
	return p.spans
}

// byTime puts events in order. Processes race to the log, so a service may be
// ready in it before init has recorded its start.
func byTime(events []control.Event) []control.Event {
	return slices.SortedStableFunc(slices.Values(events), func(a, b control.Event) int { return cmp.Compare(a.Time, b.Time) })
}
