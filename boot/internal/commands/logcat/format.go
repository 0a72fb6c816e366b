package logcat

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/rc/aid"
)

var (
	layouts   = []string{"brief", "long", "process", "raw", "tag", "thread", "threadtime", "time"}
	modifiers = []string{"color", "epoch", "printable", "uid", "usec", "year"}
)

// A format is what -v chose.
type format struct {
	layout    string
	modifiers []string
}

func parseFormat(words []string) (format, error) {
	f := format{layout: "threadtime"}
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.Join(words, " "), ",", " ")) {
		switch {
		case slices.Contains(layouts, word):
			f.layout = word
		case slices.Contains(modifiers, word):
			f.modifiers = append(f.modifiers, word)
		default:
			return f, fmt.Errorf("unknown format %q; the formats are %s, and their modifiers %s", word, strings.Join(layouts, ", "), strings.Join(modifiers, ", "))
		}
	}
	return f, nil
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
	seconds := t.Std().Format("01-02 15:04:05")
	if f.has("epoch") {
		seconds = fmt.Sprintf("%19d", t.Sec)
	} else if f.has("year") {
		seconds = t.Std().Format("2006-") + seconds
	}
	if f.has("usec") {
		return fmt.Sprintf("%s.%06d", seconds, t.Nsec/1e3)
	}
	return fmt.Sprintf("%s.%03d", seconds, t.Nsec/1e6)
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
