// Package log writes to Android's log, which logcat reads.
//
//	var logger = log.Logger{Tag: "Sensors"}
//
//	logger.Infof("found %d sensors", n)
//	log.Event(70001, log.Int(n), log.String("accelerometer"))
//
// Writing never blocks. If a process outruns logd, its own messages are dropped
// and their number is later logged as the event liblog. The package starts no
// goroutine, so an app's preload hook may use it in the zygote.
package log

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// A Buffer is one of logd's buffers for text.
type Buffer uint8

// The buffers for text. [Event] writes to the events buffer.
const (
	Main   = Buffer(logwire.Main)   // apps and native daemons
	System = Buffer(logwire.System) // the platform
	Crash  = Buffer(logwire.Crash)  // why a process died
)

// A Priority says how much a message matters.
type Priority uint8

// The priorities, from least to most.
const (
	Verbose = Priority(logwire.Verbose)
	Debug   = Priority(logwire.Debug)
	Info    = Priority(logwire.Info)
	Warn    = Priority(logwire.Warn)
	Error   = Priority(logwire.Error)
	Fatal   = Priority(logwire.Fatal)
)

// A Logger writes under one tag to one buffer, by default [Main]. It is safe for concurrent use.
type Logger struct {
	Tag    string
	Buffer Buffer
}

// Print logs a message. One too long for an entry takes several, split between lines where it can be.
func (l Logger) Print(p Priority, message string) {
	text := logwire.Text{Priority: logwire.Priority(p), Tag: l.Tag[:min(len(l.Tag), logwire.MaxTag)]}
	text.Tag, _, _ = strings.Cut(text.Tag, "\x00")
	for {
		text.Message, message = logwire.SplitMessage(message, text.Room())
		socket.send(logwire.Buffer(l.Buffer), text.Append(nil))
		if message == "" {
			return
		}
	}
}

// Debugf formats a message as fmt.Sprintf does and logs it at [Debug].
func (l Logger) Debugf(format string, args ...any) { l.Print(Debug, fmt.Sprintf(format, args...)) }

// Infof is like [Logger.Debugf] at [Info].
func (l Logger) Infof(format string, args ...any) { l.Print(Info, fmt.Sprintf(format, args...)) }

// Warnf is like [Logger.Debugf] at [Warn].
func (l Logger) Warnf(format string, args ...any) { l.Print(Warn, fmt.Sprintf(format, args...)) }

// Errorf is like [Logger.Debugf] at [Error].
func (l Logger) Errorf(format string, args ...any) { l.Print(Error, fmt.Sprintf(format, args...)) }

// A Value is a field of an event.
type Value struct{ encoded logwire.Value }

// Int returns a 32-bit field.
func Int(n int) Value { return Value{logwire.Int(int32(n))} }

// Long returns a 64-bit field.
func Long(n int64) Value { return Value{logwire.Long(n)} }

// Float returns a floating-point field.
func Float(f float32) Value { return Value{logwire.Float(f)} }

// String returns a text field.
func String(s string) Value { return Value{logwire.String(s)} }

// Event writes to the events buffer. logcat knows the names of Android's tags,
// and takes others from the "NUMBER NAME" lines of /system/etc/event-log-tags.
func Event(tag uint32, values ...Value) {
	encoded := make([]logwire.Value, len(values))
	for i, v := range values {
		encoded[i] = v.encoded
	}
	event := logwire.Event{Tag: tag}
	if len(encoded) == 1 {
		event.Value = encoded[0]
	} else if len(encoded) > 1 {
		event.Value = logwire.List(encoded...)
	}
	socket.send(logwire.Events, event.Append(nil))
}

// Close closes the descriptor that this package keeps, as a zygote must before
// it forks. The next message opens another.
func Close() { socket.close() }
