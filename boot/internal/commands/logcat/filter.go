package logcat

import (
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// A filter holds the least priority to show for each tag, and under "*" for the rest.
type filter map[string]logwire.Priority

// add takes TAG[:PRIORITY] rules, separated by spaces or commas. A later rule replaces an earlier.
func (f filter) add(rules string) error {
	for rule := range strings.FieldsFuncSeq(rules, func(r rune) bool { return r == ' ' || r == '\t' || r == ',' }) {
		tag, letter, explicit := strings.Cut(rule, ":")
		priority, ok := logwire.Verbose, tag != ""
		switch {
		case !explicit || letter == "*":
			if tag == "*" {
				priority = logwire.Debug
			}
		case ok && letter >= "1" && letter[0] <= '9': // android_LogPriority's numbers
			priority = logwire.Priority(letter[0] - '0')
			if priority >= logwire.Silent {
				priority = logwire.Verbose
			}
		case ok && letter != "":
			priority, ok = logwire.PriorityLettered(letter[0])
		default:
			ok = false
		}
		if !ok {
			return fmt.Errorf("invalid filter %q; write TAG:PRIORITY with one of V, D, I, W, E, F and S", rule)
		}
		f[tag] = priority
	}
	return nil
}

func (f filter) shows(t logwire.Text) bool {
	least, ok := f[t.Tag]
	if !ok {
		least = f["*"]
	}
	return least != logwire.Silent && t.Priority >= least
}
