package logcat

import (
	"os"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

const eventTagsFile = "/system/etc/event-log-tags"

// eventNames names the tags of the events buffer.
type eventNames map[uint32]string

// loadEventNames adds to Android's names those of a file of "NUMBER NAME ..." lines, if there is one.
func loadEventNames(path string) eventNames {
	names := eventNames(eventtag.Names())
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) >= 2 {
			if tag, err := strconv.ParseUint(words[0], 10, 32); err == nil {
				names[uint32(tag)] = words[1]
			}
		}
	}
	return names
}

// text returns any entry as it is shown.
func (names eventNames) text(e logwire.Entry) logwire.Text {
	if e.Buffer != logwire.Events {
		return logwire.ParseText(e.Payload)
	}
	event, err := logwire.ParseEvent(e.Payload)
	t := logwire.Text{Priority: logwire.Info, Tag: names[event.Tag]}
	if t.Tag == "" {
		t.Tag = "[" + strconv.FormatUint(uint64(event.Tag), 10) + "]"
	}
	if err == nil {
		t.Message, err = event.Value.Format()
	}
	if err != nil {
		t.Message += "<" + err.Error() + ">"
	}
	return t
}
