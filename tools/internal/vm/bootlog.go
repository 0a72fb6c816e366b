package vm

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/timeline"
)

// stall is how long a boot may be silent before the log says what it waits for.
const stall = 10 * time.Second

// ShowBootLog prints the boot's events as they come. The function that it
// returns waits until all that have come are printed, and stops.
func (m *Machine) ShowBootLog(ctx context.Context, w io.Writer) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		var log bootLog
		for seen, told := 0, false; ; {
			patience, impatient := context.WithTimeout(ctx, stall)
			_ = m.await(patience, func(r *record) (bool, error) { return len(r.events) > seen, nil })
			impatient()
			last := ctx.Err() != nil
			events := m.Events()
			for _, e := range events[seen:] {
				if line := log.line(e); line != "" {
					fmt.Fprintf(w, "[%7.3f] %s\n", e.Time.Seconds(), printable.String(line))
				}
				if e.Kind == control.Completed {
					return
				}
			}
			if last {
				return
			}
			if silent := len(events) == seen; silent && !told && seen > 0 {
				fmt.Fprintf(w, "Nothing has happened for %v:\n%s\n", stall, indent(strings.Join(standing(events), "\n")))
			}
			seen, told = len(events), len(events) == seen
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}

// A bootLog picks from the events of a boot those that tell its story.
type bootLog struct {
	spans   timeline.Pairer
	started bool
	trigger string
}

// line returns what to say of the next event, or "".
func (l *bootLog) line(e control.Event) string {
	span, ended := l.spans.Add(e)
	switch {
	case !l.started:
		l.started = true
		return "the kernel has started init"
	case e.Kind == control.Action && e.Phase == control.Begin:
		if e.Name == l.trigger || strings.ContainsAny(e.Name, ":_") { // properties' triggers and init's own steps
			return ""
		}
		l.trigger = e.Name
		return "on " + e.Name
	case e.Kind == control.Completed:
		return "sys.boot_completed=1"
	case e.Kind == control.Module && e.Detail != "":
		return fmt.Sprintf("module %s did not load: %s", e.Name, e.Detail)
	case !ended:
		return mishap(e)
	}
	format := map[control.Kind]string{
		control.Module:  "loaded module %s in %s",
		control.Service: "%s is ready after %s",
		control.Preload: "%s preloaded in %s",
		control.Fork:    "forked %s in %s",
		control.App:     "launched %s in %s",
	}[span.Kind]
	if format == "" || span.Name == "hostlink" {
		return ""
	}
	return fmt.Sprintf(format, span.Name, milliseconds(span.Duration()))
}

func milliseconds(d time.Duration) string {
	return fmt.Sprintf("%d ms", d.Round(time.Millisecond).Milliseconds())
}

// Phases returns a table with the time of each phase of a completed boot.
func (m *Machine) Phases() string {
	var b strings.Builder
	var total time.Duration
	for _, phase := range timeline.Phases(m.Events()) {
		fmt.Fprintf(&b, "%-18s %9s\n", phase.Name, milliseconds(phase.Duration()))
		total = phase.End
	}
	fmt.Fprintf(&b, "%-18s %9s\n", "sys.boot_completed", milliseconds(total))
	return b.String()
}
