package vm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
)

const maxConsole = 1 << 20

// vital are the services without which no boot completes.
var vital = []string{"servicemanager", "zygote", "zygote_secondary"}

// A record is all that a machine has told the host, and what follows from it.
type record struct {
	console  []byte
	scanned  int    // console up to here has been searched for a panic
	panicked string // the kernel's reason

	linked   bool
	linkErr  error
	partial  string // of an event's line
	replayed int    // how many events the present hostlink has sent
	events   []control.Event

	completed bool
	unsettled bool  // init is still running the boot's triggers
	doomed    error // why the boot will never complete
	fatal     error // why init gave up
	powerctl  string
	askedBy   string // the part of the scripts that set sys.powerctl, if one did
	signs     int    // how often init has said that it is still shutting down

	stopped bool
	qemuErr error
}

const panicPrefix = "Kernel panic - not syncing: "

func (r *record) addConsole(p []byte) {
	r.console = append(r.console, p...)
	if i := bytes.LastIndexByte(p, '\n'); i >= 0 {
		end := len(r.console) - len(p) + i
		for line := range bytes.Lines(r.console[r.scanned:end]) {
			if bytes.Contains(line, []byte(control.StillShuttingDown)) {
				r.signs++
			}
			// hostlink may not have started yet, or may be stopped before it has passed the event on.
			if who, ok := bytes.CutPrefix(line, []byte(control.AskedToStop)); ok {
				r.askedBy = string(bytes.TrimSpace(who))
			}
			// The kernel's lines start with its time stamp, unlike a shell's echo of these words.
			if stamp, reason, ok := bytes.Cut(line, []byte("] "+panicPrefix)); ok && isStamp(stamp) {
				r.panicked = cmp.Or(r.panicked, string(bytes.TrimSpace(reason)))
			}
		}
		r.scanned = end
	}
	if excess := len(r.console) - maxConsole; excess > maxConsole {
		r.console, r.scanned = bytes.Clone(r.console[excess:]), max(r.scanned-excess, 0)
	}
}

// isStamp reports whether b ends as "[    1.234567" does.
func isStamp(b []byte) bool {
	rest := bytes.TrimRight(b, "0123456789. ")
	return len(rest) < len(b) && bytes.HasSuffix(rest, []byte("["))
}

func (r *record) addNotice(m control.Message) {
	if m.Type == control.Hello {
		// A hostlink that was restarted sends the log from its start again.
		r.linked, r.partial, r.replayed = true, "", 0
		return
	}
	lines := strings.Split(r.partial+string(m.Body), "\n")
	r.partial = lines[len(lines)-1]
	for _, line := range lines[:len(lines)-1] {
		e, err := control.ParseEvent(line)
		if err != nil {
			continue // any system process can write to the log
		}
		if r.replayed++; r.replayed > len(r.events) {
			r.addEvent(e)
		}
	}
}

func (r *record) addEvent(e control.Event) {
	r.events = append(r.events, e)
	switch {
	case e.Kind == control.Completed:
		r.completed = true
	case e.Kind == control.Stage && e.Name == control.BootTriggers:
		r.unsettled = e.Phase == control.Begin
	case e.Kind == control.Shutdown:
		r.powerctl, r.askedBy = e.Name, e.Detail
	case e.Kind == control.Fatal:
		r.fatal = cmp.Or(r.fatal, fmt.Errorf("%s: %s", e.Name, e.Detail))
	case e.Kind == control.Failure && e.PID == 1 && slices.Contains(vital, e.Name):
		r.doomed = cmp.Or(r.doomed, fmt.Errorf("%s cannot start: %s", e.Name, e.Detail))
	}
}

// failure returns why a boot that has not completed never will, or nil if it still may.
func (r *record) failure() error {
	if r.stopped || r.panicked != "" {
		return r.whyStopped()
	}
	return cmp.Or(r.linkErr, r.fatal, r.doomed)
}

func (r *record) whyStopped() error {
	err := r.howStopped()
	if r.askedBy != "" && (errors.Is(err, ErrRebooted) || errors.Is(err, ErrPoweredOff)) {
		return fmt.Errorf("%w, because %s asked for it", err, printable.String(r.askedBy))
	}
	return err
}

func (r *record) howStopped() error {
	tail := r.console[max(len(r.console)-4096, 0):]
	_, lastWords, gaveUp := bytes.Cut(tail, []byte("init: fatal: "))
	switch {
	case r.fatal != nil:
		return r.fatal
	case gaveUp: // before hostlink could say so
		line, _, _ := strings.Cut(string(lastWords), "\n")
		return errors.New(strings.TrimSpace(line))
	case r.panicked != "":
		return errors.New("kernel panic: " + r.panicked)
	case r.qemuErr != nil:
		return r.qemuErr
	case strings.HasPrefix(r.powerctl, "reboot"):
		return fmt.Errorf("%w (sys.powerctl=%s)", ErrRebooted, r.powerctl)
	case r.powerctl != "":
		return fmt.Errorf("%w (sys.powerctl=%s)", ErrPoweredOff, r.powerctl)
	case bytes.Contains(tail, []byte("reboot: Restarting system")):
		return ErrRebooted
	case bytes.Contains(tail, []byte("reboot: Power down")):
		return ErrPoweredOff
	}
	return errors.New("the machine stopped without shutting down")
}
