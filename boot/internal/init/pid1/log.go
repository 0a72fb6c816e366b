package pid1

import (
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc"
)

var logd = log.Logger{Tag: "init", Buffer: log.System}

// The kernel's log levels that init uses. A kernel told to be quiet shows
// nothing from warning down, which leaves the console to the user's shell.
const (
	levelWarning = 4
	levelNotice  = 5
	levelInfo    = 6
)

// A logger writes every message to logd, and those that matter to the kernel's
// log, where they can be read even if logd never starts. It is safe for concurrent use.
type logger struct {
	level atomic.Int32 // as set by loglevel; 0 until then
}

func (l *logger) errorf(format string, args ...any) {
	l.print(log.Error, levelWarning, fmt.Sprintf(format, args...))
}

func (l *logger) warnf(format string, args ...any) {
	l.print(log.Warn, levelNotice, fmt.Sprintf(format, args...))
}

func (l *logger) infof(format string, args ...any) {
	l.print(log.Info, levelInfo, fmt.Sprintf(format, args...))
}

func (l *logger) print(priority log.Priority, level int32, message string) {
	logd.Print(priority, message)
	if level > max(l.level.Load(), levelNotice) {
		return
	}
	const longest = 960 // the kernel refuses a longer record
	for line := range strings.Lines(message) {
		line = strings.TrimSuffix(line, "\n")
		writeDevice("/dev/kmsg", fmt.Sprintf("<%d>init: %s\n", level, line[:min(len(line), longest)]))
	}
}

// fail reports something that went wrong, after which the boot goes on.
func (d *daemon) fail(name, detail string) {
	d.log.errorf("%s: %s", name, detail)
	trace.Mark(control.Failure, name, detail)
}

// report logs the mistakes in scripts and property files.
func (d *daemon) report(problems rc.Problems) {
	for _, p := range problems {
		if p.Warning {
			d.log.infof("%s", p)
		} else {
			d.fail(p.Pos.String(), p.Message)
		}
	}
}

// announceFatal says, everywhere that someone may be looking, why the system cannot go on.
func (d *daemon) announceFatal(name, detail string) {
	d.log.errorf("%s: %s", name, detail)
	// A board keeps that buffer for its next boot.
	log.Logger{Tag: logd.Tag, Buffer: log.Crash}.Print(log.Fatal, name+": "+detail)
	trace.Mark(control.Fatal, name, detail)
	printOnConsole("init: fatal: " + name + ": " + strings.ReplaceAll(detail, "\n", "; "))
}

// printOnConsole bypasses the kernel's log, and so its level. It gives up on a console that is held up.
func printOnConsole(line string) { writeDevice("/dev/console", line+"\n") }

func writeDevice(name, text string) {
	if fd, err := unix.Open(name, unix.O_WRONLY|unix.O_CLOEXEC|unix.O_NOCTTY|unix.O_NONBLOCK, 0); err == nil {
		_, _ = unix.Write(fd, []byte(text)) // there is nowhere left to complain
		unix.Close(fd)
	}
}

// drainConsole gives the serial port a second to send what it holds, which reboot(2) does not wait for.
func drainConsole() {
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		if fd, err := unix.Open("/dev/console", unix.O_WRONLY|unix.O_CLOEXEC|unix.O_NOCTTY|unix.O_NONBLOCK, 0); err == nil {
			_ = unix.IoctlSetInt(fd, unix.TCSBRK, 1) // tcdrain(3)
			unix.Close(fd)
		}
	}()
	select {
	case <-drained:
	case <-time.After(time.Second):
	}
}
