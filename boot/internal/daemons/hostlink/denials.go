package hostlink

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/property"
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

	mu   sync.Mutex
	seen map[string]bool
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
	l := &denialLog{noted: make(chan string, 16), seen: map[string]bool{}}
	go l.read(kmsg)
	return l, nil
}

func (l *denialLog) read(kmsg *os.File) {
	for buf := make([]byte, 8<<10); ; {
		n, err := kmsg.Read(buf)
		if errors.Is(err, unix.EPIPE) { // the kernel has overwritten some
			continue
		}
		if err != nil {
			return
		}
		line, _, _ := strings.Cut(string(buf[:n]), "\n")
		l.add(line)
		if strings.Contains(line, notePrefix) {
			select {
			case l.noted <- line:
			default: // nobody has been waiting for these
			}
		}
	}
}

// add takes a line of a log, which may be a denial.
func (l *denialLog) add(line string) {
	d, ok := avc.Parse(line)
	if !ok {
		return
	}
	key := d.Rule() + strconv.FormatBool(d.CrossesLevels())
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.seen[key] && len(l.seen) < maxDenials {
		l.seen[key] = true
		trace.Mark(control.Denial, d.Domain(), d.Text)
	}
}

// addFromLogd takes the denials of an Android tree's hwservicemanager, which never reach the kernel's log.
func (l *denialLog) addFromLogd() {
	if l == nil || property.Get("ro.android.sdk") == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), notePatience)
	defer cancel()
	text, _ := exec.CommandContext(ctx, "/system/bin/logcat", "-d", "-v", "raw", "-s", "SELinux").Output() // logd may be down
	for line := range strings.Lines(string(text)) {
		l.add(line)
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
	l.addFromLogd()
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
