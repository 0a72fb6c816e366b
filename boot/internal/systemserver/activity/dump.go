package activity

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"
)

// Dump writes what `dumpsys activity [activities|top|services|broadcasts|processes|exit-info [PACKAGE]]` shows.
func (m *Manager) Dump(w io.Writer, args []string) {
	section := "all"
	if len(args) > 0 {
		section = args[0]
	}
	switch section {
	case "all", "-a":
		m.dumpActivities(w)
		fmt.Fprintln(w)
		m.dumpServices(w)
		fmt.Fprintln(w)
		m.dumpBroadcasts(w)
		fmt.Fprintln(w)
		m.dumpProcesses(w)
		fmt.Fprintln(w)
		m.dumpExits(w, nil)
	case "activities", "a":
		m.dumpActivities(w)
	case "top":
		m.dumpTop(w)
	case "services", "s":
		m.dumpServices(w)
	case "broadcasts", "b":
		m.dumpBroadcasts(w)
	case "processes", "p":
		m.dumpProcesses(w)
	case "exit-info":
		m.dumpExits(w, args[1:])
	default:
		fmt.Fprintf(w, "Unknown section %q: see `dumpsys -h`\n", section)
	}
}

func (m *Manager) dumpActivities(w io.Writer) {
	fmt.Fprintln(w, "ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)")
	resumed := "null"
	for _, t := range slices.Backward(m.stack) {
		fmt.Fprintf(w, "  * Task{#%d A=%d:%s sz=%d}\n", t.id, t.app.UID, t.app.Name, len(t.records))
		for i, r := range slices.Backward(t.records) {
			name := fmt.Sprintf("ActivityRecord{%x u0 %s t%d}", r.token, r.component, t.id)
			fmt.Fprintf(w, "    * Hist #%d: %s state=%s pid=%d\n", i, name, r.state, r.process.pid)
			if r.resumed() {
				resumed = name
			}
		}
	}
	for _, r := range m.leaving {
		fmt.Fprintf(w, "  Finishing: ActivityRecord{%x u0 %s} state=%s\n", r.token, r.component, r.state)
	}
	fmt.Fprintf(w, "  mResumedActivity: %s\n", resumed)
	if len(m.stack) > 0 {
		// pidcat finds the app in front by this form, which Android had until 10.
		t := m.stack[len(m.stack)-1]
		fmt.Fprintf(w, "  mFocusedTask: TaskRecord{#%d A=%s U=0 sz=%d}\n", t.id, t.app.Name, len(t.records))
	}
}

// dumpTop shows only the activity in front, since some libraries take the first that is listed and others the last.
func (m *Manager) dumpTop(w io.Writer) {
	for t, r := range m.stack.all() {
		fmt.Fprintf(w, "TASK %d:%s id=%d userId=0\n", t.app.UID, t.app.Name, t.id)
		fmt.Fprintf(w, "  ACTIVITY %s %x pid=%d\n    mResumed=%t\n", r.component, r.token, r.process.pid, r.resumed())
		return
	}
}

func (m *Manager) dumpServices(w io.Writer) {
	fmt.Fprintln(w, "ACTIVITY MANAGER SERVICES (dumpsys activity services)")
	for _, s := range m.services {
		state, pid := "running", 0
		switch {
		case s.held:
			state = "stopped"
		case s.delay != nil:
			state = "restarting"
		case s.token == 0:
			state = "starting"
		}
		if s.process != nil {
			pid = s.process.pid
		}
		fmt.Fprintf(w, "  * ServiceRecord{%x u0 %s} state=%s pid=%d startRequested=%t crashCount=%d\n",
			s.token, s.Name, state, pid, s.isStarted(), s.failures)
		for _, b := range s.bindings {
			fmt.Fprintf(w, "    Client %d:%s connected=%t\n", b.client.pid, b.client.app.Name, b.connected)
		}
	}
}

func (m *Manager) dumpBroadcasts(w io.Writer) {
	fmt.Fprintln(w, "ACTIVITY MANAGER BROADCAST STATE (dumpsys activity broadcasts)")
	for _, b := range m.broadcasts {
		fmt.Fprintf(w, "  Active: %s from uid %d, pending=%v\n", b.intent, b.uid, b.receivers)
	}
	for _, entry := range slices.Backward(m.history) {
		fmt.Fprintln(w, "  Historical:", entry)
	}
}

func (m *Manager) dumpProcesses(w io.Writer) {
	fmt.Fprintln(w, "ACTIVITY MANAGER RUNNING PROCESSES (dumpsys activity processes)")
	for _, p := range slices.SortedFunc(maps.Values(m.processes), func(a, b *process) int { return cmp.Compare(a.seq, b.seq) }) {
		kind, state := "APP", "starting"
		if p.app.Persistent {
			kind = "PERS"
		}
		if p.running {
			state = "running"
		} else if p.thread != nil {
			state = "attached"
		}
		fmt.Fprintf(w, "  *%s* UID %d ProcessRecord{%x %d:%s} abi=%s state=%s age=%v oom=%d\n",
			kind, p.app.UID, p.seq, p.pid, p.app.Name, p.app.ABI, state, m.since(p.began), p.score)
	}
	fmt.Fprintf(w, "  mBooted=%t\n", m.boot.completed)
	for _, app := range m.apps.Apps() {
		if m.boot.awaited[app] {
			fmt.Fprintf(w, "  Boot waits for %s\n", app.Name)
		}
	}
}

// dumpExits shows those of the wanted packages, or all.
func (m *Manager) dumpExits(w io.Writer, wanted []string) {
	fmt.Fprintln(w, "ACTIVITY MANAGER PROCESS EXIT INFO (dumpsys activity exit-info)")
	for _, e := range slices.Backward(m.exits) {
		if len(wanted) > 0 && !slices.Contains(wanted, e.app.Name) {
			continue
		}
		fmt.Fprintf(w, "  %v ago: package=%s pid=%d reason=%q\n", m.since(e.at), e.app.Name, e.pid, e.reason)
	}
}

func (m *Manager) since(t time.Duration) time.Duration {
	return (m.system.Now() - t).Round(time.Millisecond)
}
