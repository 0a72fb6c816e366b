package logcat

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/rc/aid"
)

var (
	layouts   = []string{"brief", "long", "process", "raw", "tag", "thread", "threadtime", "time"}
	modifiers = []string{"color", "descriptive", "epoch", "monotonic", "nsec", "printable", "uid", "usec", "year", "zone"}
)

// A format is what -v chose.
type format struct {
	layout    string
	modifiers []string
	zone      *time.Location
	boot      time.Time // where monotonic times start
}

// parseFormat takes the values of -v. If they name no layout, those of the environment count too.
func parseFormat(lists []string, environment string) (format, error) {
	f := format{zone: time.Local, boot: logwire.BootTime()}
	for _, word := range splitLists(lists...) {
		if err := f.set(word); err != nil {
			return f, err
		}
	}
	if f.layout == "" {
		f.layout = "threadtime"
		for _, word := range splitLists(environment) {
			_ = f.set(word) // a slip in the environment must not keep anyone from the log
		}
	}
	return f, nil
}

func (f *format) set(word string) error {
	switch {
	case slices.Contains(layouts, word):
		f.layout = word
	case slices.Contains(modifiers, word):
		f.modifiers = append(f.modifiers, word)
	case word == "colour":
		f.modifiers = append(f.modifiers, "color")
	default:
		zone, err := loadZone(word)
		if err != nil {
			return fmt.Errorf("unknown format %q; the formats are %s, and their modifiers %s, UTC and the names of time zones",
				word, strings.Join(layouts, ", "), strings.Join(modifiers, ", "))
		}
		f.zone = zone
		f.modifiers = append(f.modifiers, "zone")
	}
	return nil
}

// loadZone knows these two even where there is no time zone database.
func loadZone(name string) (*time.Location, error) {
	if name == "UTC" || name == "GMT" {
		return time.UTC, nil
	}
	return time.LoadLocation(name)
}

func (f format) has(modifier string) bool { return slices.Contains(f.modifiers, modifier) }

// colors are the terminal's for Verbose to Fatal.
var colors = [...]string{"37", "34", "32", "33", "31", "31"}

// write prints an entry, repeating its prefix on each line of the message.
func (f format) write(w io.Writer, e logwire.Entry, t logwire.Text) {
	var uid, prefix, suffix string
	if f.has("uid") {
		if uid = aid.Name(e.UID); len(uid) > 5 {
			uid = strconv.FormatUint(uint64(e.UID), 10)
		}
		uid = fmt.Sprintf("%5s:", uid)
	}
	letter, tag := t.Priority.Letter(), printable(t.Tag)
	switch f.layout {
	case "brief":
		prefix = fmt.Sprintf("%c/%-8s(%s%5d): ", letter, tag, uid, e.PID)
	case "long":
		fmt.Fprintf(w, "[ %s %s%5d:%5d %c/%-8s ]\n", f.time(e.Time), uid, e.PID, e.TID, letter, tag)
		defer fmt.Fprintln(w)
	case "process":
		prefix, suffix = fmt.Sprintf("%c(%s%5d) ", letter, uid, e.PID), "  ("+tag+")"
	case "tag":
		prefix = fmt.Sprintf("%c/%-8s: ", letter, tag)
	case "thread":
		prefix = fmt.Sprintf("%c(%s%5d:%5d) ", letter, uid, e.PID, e.TID)
	case "threadtime":
		prefix = fmt.Sprintf("%s %s%5d %5d %c %-8s: ", f.time(e.Time), strings.Replace(uid, ":", " ", 1), e.PID, e.TID, letter, tag)
	case "time":
		prefix = fmt.Sprintf("%s %c/%-8s(%s%5d): ", f.time(e.Time), letter, tag, uid, e.PID)
	}
	if f.has("color") && t.Priority >= logwire.Verbose && t.Priority <= logwire.Fatal {
		prefix, suffix = "\x1b["+colors[t.Priority-logwire.Verbose]+"m"+prefix, suffix+"\x1b[0m"
	}
	for line := range strings.SplitSeq(strings.TrimRight(t.Message, "\n"), "\n") {
		_, _ = io.WriteString(w, prefix+printable(strings.TrimSuffix(line, "\r"))+suffix+"\n") // w reports its error when it is flushed
	}
}

func (f format) time(t logwire.Time) string {
	when := t.Std().In(f.zone)
	var seconds, zone string
	switch {
	case f.has("monotonic"):
		when = time.Unix(0, int64(max(when.Sub(f.boot), 0)))
		seconds = fmt.Sprintf("%6d", when.Unix())
	case f.has("epoch"):
		seconds = fmt.Sprintf("%19d", t.Sec)
	default:
		seconds = when.Format("01-02 15:04:05")
		if f.has("year") {
			seconds = when.Format("2006-") + seconds
		}
		if f.has("zone") {
			zone = when.Format(" -0700")
		}
	}
	fraction := ".000"
	if f.has("nsec") {
		fraction = ".000000000"
	} else if f.has("usec") {
		fraction = ".000000"
	}
	return seconds + when.Format(fraction) + zone
}

// printable escapes control characters and stray bytes: any app may log, and must not drive the reader's terminal.
func printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && n == 1 || unicode.IsControl(r) && r != '\t' {
			for _, c := range []byte(s[:n]) {
				fmt.Fprintf(&b, `\x%02X`, c)
			}
		} else {
			b.WriteString(s[:n])
		}
		s = s[n:]
	}
	return b.String()
}
