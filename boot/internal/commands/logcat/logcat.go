// Package logcat is the command that reads the log.
//
//	logcat -b events -d
//	logcat -v brief --pid "$(pidof system_server)" '*:W'
package logcat

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// Logcat is /system/bin/logcat.
var Logcat = applet.Applet{
	Name: "logcat", Usage: "[OPTION...] [TAG[:PRIORITY]...]",
	About: "Show the log. A filter shows a tag's messages from that priority up: V, D, I, W, E, F,\n" +
		"or S for none. The tag * stands for all others. Without filters, $ANDROID_LOG_TAGS is used.",
	Run: func(c *applet.Call) error { return run(c, client{logwire.ReadSocket, logwire.ControlSocket}) },
}

func run(c *applet.Call, logd client) error {
	now := time.Now()
	o, err := parseOptions(c, now)
	switch {
	case err != nil:
		return err
	case o.file.path != "" && o.clear:
		return o.file.remove()
	case o.file.path != "":
		return o.save(logd, now)
	case o.clear || o.asksLogd():
		return o.manage(c, logd)
	}
	return o.show(c.Stdout, logd)
}

func (o *options) save(logd client, now time.Time) error {
	if err := o.file.checkID(); err != nil {
		return err
	}
	if o.query.Tail == 0 && o.query.Start == (logwire.Time{}) {
		o.query.Start = o.file.resumeTime(now.In(o.format.zone))
	}
	if err := o.file.open(); err != nil {
		return err
	}
	return cmp.Or(o.show(&o.file, logd), o.file.close())
}

// An output gets one write for each entry.
type output interface {
	io.Writer
	Flush() error
}

func (o *options) show(out output, logd client) error {
	p := printer{options: o, tags: loadEventTags(eventTagsFile)}
	var errWrite error
	read := logd.read
	if o.last {
		read = readLastBoot
	}
	err := read(o.query, func(e logwire.Entry) bool {
		p.text.Reset()
		p.print(e)
		if p.text.Len() > 0 {
			_, errWrite = out.Write(p.text.Bytes())
		}
		return errWrite == nil && (o.maxCount == 0 || p.count < o.maxCount)
	}, out.Flush)
	return cmp.Or(errWrite, err)
}

// A printer turns entries into what the options ask for.
type printer struct {
	*options
	tags eventTags
	text bytes.Buffer

	count    uint32 // of the entries that matched
	begun    logwire.BufferSet
	previous logwire.Buffer
}

func (p *printer) print(e logwire.Entry) {
	if p.uids != nil && !slices.Contains(p.uids, e.UID) {
		return
	}
	if p.binary {
		p.count++
		p.text.Write(e.AppendRecord(p.text.AvailableBuffer()))
		return
	}
	text := p.tags.text(e, p.format.has("descriptive"))
	if !p.filter.shows(text) {
		return
	}
	if p.pattern == nil || p.pattern.MatchString(text.Message) {
		p.count++
	} else if !p.printAll {
		return
	}
	if p.proto {
		p.text.Write(protoRecord(e, text))
		return
	}
	p.divide(e.Buffer)
	p.format.write(&p.text, e, text)
}

func (p *printer) divide(b logwire.Buffer) {
	switch {
	case p.query.Buffers == 1<<b: // there is no other
	case !p.begun.Has(b):
		fmt.Fprintf(&p.text, "--------- beginning of %v\n", b)
	case p.dividers && b != p.previous:
		fmt.Fprintf(&p.text, "--------- switch to %v\n", b)
	}
	p.begun = p.begun.With(b)
	p.previous = b
}
