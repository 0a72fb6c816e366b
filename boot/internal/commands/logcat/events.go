package logcat

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const eventTagsFile = "/system/etc/event-log-tags"

// An eventTag is a line of event-log-tags.
type eventTag struct {
	name        string
	description string // "(NAME|TYPE[|UNIT]),..."
}

type eventTags map[uint32]eventTag

// loadEventTags adds to the system's tags those of a file of "NUMBER NAME [DESCRIPTION]" lines, if there is one.
func loadEventTags(path string) eventTags {
	tags := eventTags{}
	for number, name := range eventtag.Names() {
		tags[number] = eventTag{name, eventtag.Description(number)}
	}
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		words := strings.Fields(line)
		if len(words) < 2 {
			continue
		}
		if number, err := strconv.ParseUint(words[0], 10, 32); err == nil {
			tags[uint32(number)] = eventTag{words[1], strings.Join(words[2:], " ")}
		}
	}
	return tags
}

// text returns any entry as it is shown.
func (tags eventTags) text(e logwire.Entry, descriptive bool) logwire.Text {
	if !e.Buffer.Binary() {
		return logwire.ParseText(e.Payload)
	}
	event, err := logwire.ParseEvent(e.Payload)
	tag := tags[event.Tag]
	t := logwire.Text{Priority: logwire.Info, Tag: tag.name}
	if t.Tag == "" {
		t.Tag = "[" + strconv.FormatUint(uint64(event.Tag), 10) + "]"
	}
	switch {
	case err != nil:
	case descriptive:
		t.Message, err = tag.describe(event.Value)
	default:
		t.Message, err = event.Value.Format()
	}
	if err != nil {
		t.Message += "<" + err.Error() + ">"
	}
	return t
}

// describe gives each value its name and unit, up to the first whose type is not as described.
func (tag eventTag) describe(v logwire.Value) (string, error) {
	fields, isList, err := v.Fields()
	rest := tag.description
	texts := make([]string, len(fields))
	for i, field := range fields {
		var inside string
		_, rest, _ = strings.Cut(rest, "(")
		inside, rest, _ = strings.Cut(rest, ")")
		name, kind, _ := strings.Cut(inside, "|")
		kind, unit, _ := strings.Cut(kind, "|")
		if strings.TrimSpace(kind) != strconv.Itoa(field.Type) {
			texts[i] = field.Text
			rest = ""
			continue
		}
		texts[i] = strings.TrimSpace(name) + "=" + withUnit(field.Text, strings.TrimSpace(unit))
	}
	text := strings.Join(texts, ",")
	if isList {
		text = "[" + text + "]"
	}
	return text, err
}

// The units of event-log-tags that show.
const (
	unitBytes        = "2"
	unitMilliseconds = "3"
	unitPercent      = "6"
	unitSeconds      = "s"
)

func withUnit(text, unit string) string {
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case unit == unitPercent:
		return text + "%"
	case err != nil:
		return text
	case unit == unitBytes:
		prefixes := []string{"", "K", "M", "G", "T"}
		for n != 0 && n%1024 == 0 && len(prefixes) > 1 {
			n /= 1024
			prefixes = prefixes[1:]
		}
		return strconv.FormatInt(n, 10) + prefixes[0] + "B"
	case unit == unitMilliseconds && (n <= -1000 || n >= 1000):
		return strconv.FormatFloat(float64(n)/1000, 'f', -1, 64) + "s"
	case unit == unitMilliseconds:
		return text + "ms"
	case unit == unitSeconds:
		return clockTime(uint64(n))
	}
	return text
}

// clockTime writes seconds as "59s", "1:05", "1:00:05" or "2d 0:00:05".
func clockTime(seconds uint64) string {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	switch {
	case seconds < minute:
		return fmt.Sprintf("%ds", seconds)
	case seconds < hour:
		return fmt.Sprintf("%d:%02d", seconds/minute, seconds%minute)
	}
	text := fmt.Sprintf("%d:%02d:%02d", seconds%day/hour, seconds%hour/minute, seconds%minute)
	if seconds >= day {
		return fmt.Sprintf("%dd %s", seconds/day, text)
	}
	return text
}
