package bench

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/internal/timeline"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// inquiry is how long a system that is not ready in time gets to say what it is doing.
const inquiry = 20 * time.Second

func isLogEnd(e control.Event) bool { return e.Kind == control.PropertiesLogged }

// awaitReady waits until hostlink has seen the condition hold or has given up, and init has logged the properties.
func awaitReady(ctx context.Context, m *qemu.Machine, until string) error {
	_, err := m.AwaitEvent(ctx, isLogEnd)
	if err == nil {
		if _, came := (boot{events: m.Events(), until: until}).readyEvent(); came {
			return nil
		}
		err = fmt.Errorf("the guest waited for %v after sys.boot_completed", control.UntilPatience)
	} else if errors.Is(ctx.Err(), context.Canceled) {
		return err
	}
	// Whatever of this fails only leaves the explanation shorter.
	asking, cancel := context.WithTimeout(context.WithoutCancel(ctx), inquiry)
	defer cancel()
	_ = m.SetProperty(asking, control.LogProperties, "1")
	_, _ = m.AwaitEvent(asking, isLogEnd)
	processes, _ := m.Processes(asking, false)
	return m.Explain(boot{events: m.Events(), processes: processes, until: until}.notReady(err))
}

// notReady explains a boot in which the condition never held.
func (b boot) notReady(why error) error {
	name, _, _ := strings.Cut(b.until, "=")
	last := name + " was never set"
	var running, ended []string
	changes := 0
	for _, e := range b.events {
		switch {
		case e.Kind == control.Property:
			changes++
			if value, ok := strings.CutPrefix(e.Name, name+"="); ok {
				last = fmt.Sprintf("%s was last %q", name, value)
			}
		case e.Kind == control.Service && e.Phase == control.Begin:
			running = append(running, e.Name)
		case e.Kind == control.Exit:
			running = slices.DeleteFunc(running, func(service string) bool { return service == e.Name })
			ended = append(ended, e.Name+" ("+e.Detail+")")
		}
	}
	var said strings.Builder
	switch {
	case changes >= control.MaxLoggedProperties:
		fmt.Fprintf(&said, "\ninit keeps the times of only the first %d changes of properties, and there were more", changes)
	case slices.ContainsFunc(b.events, isLogEnd):
		said.WriteString("\n" + last)
	}
	var processes []string
	for _, p := range b.processes {
		processes = append(processes, path.Base(p.Name))
	}
	list := func(title string, names []string) {
		if names = slices.Compact(slices.Sorted(slices.Values(names))); len(names) > 0 {
			fmt.Fprintf(&said, "\n%s: %s", title, printable.String(strings.Join(names, ", ")))
		}
	}
	list("services that were running", running)
	list("services that had ended", ended)
	list("processes", processes)
	return fmt.Errorf("%s never came: %w%s", printable.String(b.until), why, said.String())
}

// readyEvent returns the change that first made the condition hold.
func (b boot) readyEvent() (control.Event, bool) {
	return find(b.events, func(e control.Event) bool { return e.Kind == control.Property && e.Name == b.until })
}

// endServices gives a time to the services that never say when they are ready. Each
// ends with the last property that it set and that the condition or a script waited for.
func (b boot) endServices(steps []timeline.Span, end time.Duration) {
	silent := map[int]*timeline.Span{}
	for i, s := range steps {
		if s.Kind == control.Service && s.Open {
			silent[s.PID] = &steps[i]
		}
	}
	seen := map[string]bool{}
	for _, e := range b.events {
		if e.Kind != control.Property || e.Time > end || seen[e.Name] {
			continue
		}
		seen[e.Name] = true
		if e.Name != b.until && !slices.ContainsFunc(steps, func(s timeline.Span) bool { return waitsFor(s, e.Name) }) {
			continue
		}
		for _, pid := range b.lineage(e) {
			if s := silent[pid]; s != nil {
				s.End, s.Open = max(e.Time, s.Start), false
				break
			}
		}
	}
}

// waitsFor reports whether a step is an action or a wait that a property's NAME=VALUE lets go on.
func waitsFor(s timeline.Span, change string) bool {
	name, value, _ := strings.Cut(change, "=")
	if s.Kind == control.Wait {
		return s.Name == "wait_for_prop "+name+" "+value
	}
	triggers := strings.Split(s.Name, " && ")
	return s.Kind == control.Action && (slices.Contains(triggers, "property:"+change) || slices.Contains(triggers, "property:"+name+"=*"))
}

// lineage returns the leader of the process group that changed a property, and then its ancestors.
// The leader is a service's own process, unless the service has started a new group.
func (b boot) lineage(change control.Event) (pids []int) {
	pid, _ := strconv.Atoi(change.Detail) // 0 is no service
	for pid > 1 && !slices.Contains(pids, pid) {
		pids = append(pids, pid)
		p, _ := find(b.processes, func(p control.Process) bool { return p.PID == pid })
		pid = p.PPID
	}
	return pids
}
