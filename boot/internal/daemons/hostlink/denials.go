package hostlink

import (
	"context"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/avc"
)

const (
	// notePrefix starts the line by which hostlink knows that it has read every earlier denial.
	notePrefix = "hostlink: denials read, "
	// notePatience is how long the kernel may take to log that line.
	notePatience = 5 * time.Second
	// maxDenials keeps a flood from filling the log of events.
	maxDenials = 5000
)

// A denialLog copies each distinct denial from the kernel's log to the log of
// events, which the host gets even if the boot fails. Its methods do nothing on nil.
type denialLog struct {
	notes atomic.Int64
	noted chan string
}

// followDenials returns nil if SELinux is off.
func followDenials() (*denialLog, error) {
	if !selinux.Enabled() {
		return nil, nil
	}
	kmsg, err := os.OpenFile("/dev/kmsg", os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	l := &denialLog{noted: make(chan string, 16)}
	go l.read(kmsg)
	return l, nil
}

func (l *denialLog) read(kmsg *os.File) {
	seen := map[string]bool{}
	for buf := make([]byte, 8<<10); ; {
		n, err := kmsg.Read(buf)
		if errors.Is(err, unix.EPIPE) { // the kernel has overwritten some
			continue
		}
		if err != nil {
			return
		}
		line, _, _ := strings.Cut(string(buf[:n]), "\n")
		if d, ok := avc.Parse(line); ok {
			key := d.Rule() + strconv.FormatBool(d.CrossesLevels())
			if !seen[key] && len(seen) < maxDenials {
				seen[key] = true
				trace.Mark(control.Denial, d.Domain(), d.Text)
			}
		} else if strings.Contains(line, notePrefix) {
			select {
			case l.noted <- line:
			default: // nobody has been waiting for these
			}
		}
	}
}

// catchUp returns once every denial so far is in the log of events.
func (l *denialLog) catchUp() error {
	if l == nil {
		return nil
	}
	note := notePrefix + strconv.Itoa(os.Getpid()) + "." + strconv.FormatInt(l.notes.Add(1), 10) + "."
	if err := selinux.QueueNote(note); err != nil {
		return err
	}
	for timeout := time.After(notePatience); ; {
		select {
		case line := <-l.noted:
			if strings.Contains(line, note) {
				return nil
			}
		case <-timeout:
			return errors.New("the kernel's denials do not reach its log; is an audit daemon taking them?")
		}
	}
}

// after returns a context that ends once ctx has, and the denials until then are in the log of events.
func (l *denialLog) after(ctx context.Context) context.Context {
	if l == nil {
		return ctx
	}
	later, cancel := context.WithCancel(context.Background())
	context.AfterFunc(ctx, func() {
		defer cancel()
		_ = l.catchUp() // the power is about to go, whatever is missing
	})
	return later
}

// report writes the events of all denials so far.
func (l *denialLog) report(w io.Writer) error {
	if err := l.catchUp(); err != nil {
		return err
	}
	log, err := os.ReadFile(control.EventLog)
	if err != nil {
		return err
	}
	var events []byte
	for line := range strings.Lines(string(log)) {
		if strings.Contains(line, "\t"+string(control.Denial)+"\t") {
			events = append(events, line...)
		}
	}
	_, err = w.Write(events)
	return err
}
