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

const defaultBuffers logwire.BufferSet = 1<<logwire.Main | 1<<logwire.System | 1<<logwire.Crash

type options struct {
	query    logwire.Query
	last     bool // of the last boot
	uids     []uint32
	filter   filter
	pattern  *regexp.Regexp
	printAll bool
	maxCount uint32

	format                  format
	dividers, binary, proto bool
	file                    logFile // the output, if it has a path

	clear, showSize, showStatistics, showPruneList bool
	newSize                                        string
	newPruneList                                   *string
}

// asksLogd reports whether logcat is to do something other than clear or show the log.
func (o *options) asksLogd() bool {
	return o.showSize || o.newSize != "" || o.showStatistics || o.showPruneList || o.newPruneList != nil
}

func parseOptions(c *applet.Call, now time.Time) (*options, error) {
	o := &options{filter: filter{}, file: logFile{count: defaultRotateCount}}
	f := c.Flags
	buffers := f.Strings("buffer", "b", "the `BUFFER`s: main, system, crash (the default three), events, radio, kernel or all")
	f.BoolVar(&o.query.Dump, "dump", "d", "exit at the end of the log")
	tail := f.String("tail", "t", "", "show the last `N` entries, or those since 'MM-DD hh:mm:ss.mmm', and exit")
	since := f.String("since", "T", "", "like -t `N`, but go on")
	silent := f.Bool("silent", "s", "show only the tags that are named, as '*:S' does")
	f.UintVar(&o.query.PID, "pid", "", "show only the entries of process `PID`")
	uids := f.Strings("uid", "", "show only the entries of these `UIDS`")
	pattern := f.String("regex", "e", "", "show only messages that match `EXPR`")
	f.UintVar(&o.maxCount, "max-count", "m", "exit after `N` entries")
	f.BoolVar(&o.printAll, "print", "", "with -e and -m, also show the messages that do not match")
	formats := f.Strings("format", "v", "the `FORMAT`: "+strings.Join(layouts, ", ")+"; with "+strings.Join(modifiers, ", ")+", UTC")
	color := f.Bool("color", "C", "as -v color")
	f.BoolVar(&o.dividers, "dividers", "D", "mark each switch between buffers")
	f.BoolVar(&o.binary, "binary", "B", "write logd's records as they are, unfiltered by tag")
	f.BoolVar(&o.proto, "proto", "", "write protocol buffers, each after its 64-bit length")
	path := f.String("file", "f", "", "append to `FILE`, from after its last entry")
	f.UintVar(&o.file.kbytes, "rotate-kbytes", "r", "with -f, start a new file every `N` KiB")
	f.UintVar(&o.file.count, "rotate-count", "n", "with -r, keep `N` old files (default 4)")
	id := f.String("id", "", "", "with -f, remove the files if they were written under another `ID`")
	f.BoolVar(&o.clear, "clear", "c", "empty the buffers, or with -f remove the files, and exit")
	f.BoolVar(&o.showSize, "get-size", "g", "show the buffers' sizes and exit")
	newSize := f.String("buffer-size", "G", "", "set the buffers' `SIZE`, such as 1M, and exit")
	f.BoolVar(&o.showStatistics, "statistics", "S", "show who fills the buffers and exit")
	f.BoolVar(&o.showPruneList, "get-prune", "p", "show the prune list, which is empty, and exit")
	pruneList := f.String("prune", "P", "", "set the prune `LIST`, which must be empty, and exit")
	f.BoolVar(&o.last, "last", "L", "show what a board has kept of the last boot's crash buffer, and exit")
	c.Args = respell(c.Args)
	rules, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return nil, err
	}
	o.newSize = *newSize
	o.file.path = *path
	o.file.id = *id
	if f.Changed("prune") {
		o.newPruneList = pruneList
	}
	if *silent {
		o.filter["*"] = logwire.Silent
	}
	if *color {
		*formats = append(*formats, "color")
	}
	switch {
	case o.last && (o.clear || o.asksLogd()):
		return nil, errors.New("-L does not go with -c, -g, -G, -S, -p or -P")
	case f.Changed("pid") && o.query.PID == 0:
		return nil, errors.New("--pid 0 names no process")
	case o.file.count == 0 || f.Changed("rotate-kbytes") && o.file.kbytes == 0:
		return nil, errors.New("-n and -r take a number above 0")
	case *path == "" && (o.file.kbytes != 0 || *id != ""):
		return nil, errors.New("-r and --id need -f")
	case *path != "" && o.asksLogd():
		return nil, errors.New("-f does not go with -g, -G, -S, -p or -P")
	}
	var errBuffers, errUIDs, errFormat, errStart, errPattern error
	o.query.Buffers, errBuffers = parseBuffers(*buffers)
	o.uids, errUIDs = parseUIDs(*uids)
	o.format, errFormat = parseFormat(*formats, os.Getenv("ANDROID_PRINTF_LOG"))
	if start := cmp.Or(*tail, *since); start != "" {
		o.query.Dump = o.query.Dump || *tail != ""
		errStart = parseStart(&o.query, start, now.In(o.format.zone))
	}
	if *pattern != "" {
		o.pattern, errPattern = regexp.Compile(*pattern)
	}
	o.printAll = o.printAll && o.maxCount != 0
	errFilter := o.filter.add(cmp.Or(strings.Join(rules, " "), os.Getenv("ANDROID_LOG_TAGS")))
	return o, cmp.Or(errBuffers, errUIDs, errFormat, errStart, errPattern, errFilter)
}

// respell replaces Android's other names for options, and its options whose value may be left out.
func respell(args []string) []string {
	out := make([]string, len(args))
	for i, arg := range args {
		name, _, attached := strings.Cut(arg, "=")
		bare := !attached && (i == len(args)-1 || strings.HasPrefix(args[i+1], "-"))
		switch {
		case name == "--grep":
			arg = "--regex" + arg[len(name):]
		case name == "--head":
			arg = "--max-count" + arg[len(name):]
		case name == "--wrap": // Android's waits until the buffer is nearly full, to save power
			arg = "-d"
		case name == "--buffer-size" && bare:
			arg = "-g"
		case name == "--prune" && bare:
			arg = "-p"
		}
		out[i] = arg
	}
	return out
}

// splitLists returns the items of lists such as "main,crash".
func splitLists(lists ...string) []string {
	return strings.FieldsFunc(strings.Join(lists, ","), func(r rune) bool { return strings.ContainsRune(",:; \t\n\r\f", r) })
}

func parseBuffers(lists []string) (set logwire.BufferSet, err error) {
	for _, name := range splitLists(lists...) {
		switch b, ok := logwire.BufferNamed(name); {
		case ok:
			set = set.With(b)
		case name == "default":
			set |= defaultBuffers
		case name == "all":
			set = logwire.AllBuffers
		default:
			return 0, fmt.Errorf("unknown buffer %q; use main, system, crash, events, radio, kernel, stats, security, default or all", name)
		}
	}
	return cmp.Or(set, defaultBuffers), nil
}

func parseUIDs(lists []string) (uids []uint32, err error) {
	for _, text := range splitLists(lists...) {
		uid, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return nil, fmt.Errorf("--uid takes numbers, not %q", text)
		}
		uids = append(uids, uint32(uid))
	}
	return uids, nil
}

// parseStart reads the argument of -t and -T.
func parseStart(q *logwire.Query, text string, now time.Time) error {
	if n, err := strconv.ParseUint(text, 10, 32); err == nil {
		q.Tail = max(uint32(n), 1)
		return nil
	}
	t, ok := parseTime(text, now)
	if !ok {
		return fmt.Errorf("%q is not a count, '[YYYY-]MM-DD hh:mm:ss.mmm' or 'seconds.mmm'", text)
	}
	q.Start = logwire.TimeOf(t)
	return nil
}

// parseTime reads a time as logcat prints it. The year and the zone are now's, unless it has its own.
func parseTime(text string, now time.Time) (t time.Time, ok bool) {
	if sinceEpoch, err := time.ParseDuration(text + "s"); err == nil && strings.Trim(text, "0123456789") == "." {
		return time.Unix(0, int64(sinceEpoch)), true
	}
	for _, full := range []string{text, now.Format("2006-") + text} {
		for _, layout := range []string{time.DateTime, time.DateTime + " -0700"} {
			if t, err := time.ParseInLocation(layout, full, now.Location()); err == nil {
				return t, true
			}
		}
	}
	return time.Time{}, false
}
