// Package logcat is the command that reads the log.
//
//	logcat -b events -d
//	logcat -v brief --pid "$(pidof system_server)" '*:W'
package logcat

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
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

const defaultBuffers logwire.BufferSet = 1<<logwire.Main | 1<<logwire.System | 1<<logwire.Crash

type options struct {
	query    logwire.Query
	filter   filter
	pattern  *regexp.Regexp
	format   format
	maxCount uint32
	dividers bool

	clear, showSize bool
	newSize         string
}

func run(c *applet.Call, logd client) error {
	o, err := parseOptions(c, time.Now())
	if err != nil {
		return err
	}
	if o.clear || o.showSize || o.newSize != "" {
		return o.manage(c, logd)
	}
	return o.show(c, logd)
}

func parseOptions(c *applet.Call, now time.Time) (options, error) {
	o := options{filter: filter{}}
	buffers := c.Flags.Strings("buffer", "b", "the `BUFFER`s to use: main, system, crash (the default three), events, radio or all")
	c.Flags.BoolVar(&o.query.Dump, "dump", "d", "exit at the end of the log")
	tail := c.Flags.String("tail", "t", "", "show the last `N` entries, or those since 'MM-DD hh:mm:ss.mmm', and exit")
	since := c.Flags.String("since", "T", "", "like -t `N`, but go on")
	silent := c.Flags.Bool("silent", "s", "show only the tags that are named, as '*:S' does")
	c.Flags.UintVar(&o.query.PID, "pid", "", "show only the entries of process `PID`")
	pattern := c.Flags.String("regex", "e", "", "show only messages that match `EXPR`")
	c.Flags.UintVar(&o.maxCount, "max-count", "m", "exit after `N` entries")
	formats := c.Flags.Strings("format", "v", "the `FORMAT`: "+strings.Join(layouts, ", ")+"; with "+strings.Join(modifiers, ", "))
	c.Flags.BoolVar(&o.dividers, "dividers", "D", "mark each switch between buffers")
	c.Flags.BoolVar(&o.clear, "clear", "c", "empty the buffers and exit")
	c.Flags.BoolVar(&o.showSize, "get-size", "g", "show the buffers' sizes and exit")
	newSize := c.Flags.String("buffer-size", "G", "", "set the buffers' `SIZE`, such as 1M, and exit")
	rules, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return o, err
	}
	o.newSize = *newSize
	if c.Flags.Changed("pid") && o.query.PID == 0 {
		return o, errors.New("--pid 0 names no process")
	}
	if *silent {
		o.filter["*"] = logwire.Silent
	}
	var errBuffers, errFormat, errStart, errPattern error
	o.query.Buffers, errBuffers = parseBuffers(*buffers)
	o.format, errFormat = parseFormat(*formats)
	if start := cmp.Or(*tail, *since); start != "" {
		o.query.Dump = o.query.Dump || *tail != ""
		errStart = parseStart(&o.query, start, now)
	}
	if *pattern != "" {
		o.pattern, errPattern = regexp.Compile(*pattern)
	}
	return o, cmp.Or(errBuffers, errFormat, errStart, errPattern, o.filter.add(cmp.Or(strings.Join(rules, " "), os.Getenv("ANDROID_LOG_TAGS"))))
}

func parseBuffers(lists []string) (set logwire.BufferSet, err error) {
	for name := range strings.SplitSeq(cmp.Or(strings.Join(lists, ","), "default"), ",") {
		switch b, ok := logwire.BufferNamed(name); {
		case ok:
			set = set.With(b)
		case name == "default":
			set |= defaultBuffers
		case name == "all":
			set = logwire.AllBuffers
		default:
			return 0, fmt.Errorf("unknown buffer %q; use main, system, crash, events, radio, default or all", name)
		}
	}
	return set, nil
}

// parseStart reads the argument of -t and -T.
func parseStart(q *logwire.Query, text string, now time.Time) error {
	if n, err := strconv.ParseUint(text, 10, 32); err == nil {
		q.Tail = max(uint32(n), 1)
		return nil
	}
	if sinceEpoch, err := time.ParseDuration(text + "s"); err == nil && sinceEpoch >= 0 && strings.Trim(text, "0123456789") == "." {
		q.Start = logwire.TimeOf(time.Unix(0, int64(sinceEpoch)))
		return nil
	}
	for _, full := range []string{text, now.Format("2006-") + text} {
		if t, err := time.ParseInLocation(time.DateTime, full, now.Location()); err == nil {
			q.Start = logwire.TimeOf(t)
			return nil
		}
	}
	return fmt.Errorf("%q is not a count, '[YYYY-]MM-DD hh:mm:ss.mmm' or 'seconds.mmm'", text)
}

func (o options) show(c *applet.Call, logd client) error {
	var (
		names    = loadEventNames(eventTagsFile)
		several  = o.query.Buffers&(o.query.Buffers-1) != 0
		begun    logwire.BufferSet
		previous logwire.Buffer
		count    uint32
	)
	return logd.read(o.query, func(e logwire.Entry) bool {
		text := names.text(e)
		if !o.filter.shows(text) || o.pattern != nil && !o.pattern.MatchString(text.Message) {
			return true
		}
		switch first := begun != begun.With(e.Buffer); {
		case several && first:
			c.Printf("--------- beginning of %v\n", e.Buffer)
		case several && o.dividers && e.Buffer != previous:
			c.Printf("--------- switch to %v\n", e.Buffer)
		}
		begun, previous = begun.With(e.Buffer), e.Buffer
		o.format.write(c.Stdout, e, text)
		count++
		return count != o.maxCount
	}, c.Stdout.Flush)
}

func (o options) manage(c *applet.Call, logd client) error {
	for b := range o.query.Buffers.All {
		if o.newSize != "" {
			size, err := logwire.ParseSize(o.newSize)
			if err == nil {
				_, err = logd.command(logwire.SetSize, b, strconv.Itoa(size))
			}
			if err != nil {
				return err
			}
		}
		if o.clear {
			if _, err := logd.command(logwire.Clear, b); err != nil {
				return err
			}
		}
		if o.showSize {
			size, errSize := logd.command(logwire.GetSize, b)
			used, errUsed := logd.command(logwire.GetUsed, b)
			if err := cmp.Or(errSize, errUsed); err != nil {
				return err
			}
			c.Printf("%v: ring buffer is %d KiB (%d KiB consumed), max entry is %d B, max payload is %d B\n", b, size>>10, used>>10, logwire.MaxRecord, logwire.MaxPayload)
		}
	}
	return nil
}
