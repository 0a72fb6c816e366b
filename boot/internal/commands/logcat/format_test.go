package logcat

import (
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestFormats(t *testing.T) {
	when := time.Date(2024, 3, 9, 8, 7, 6, 5_400_000, time.Local)
	entry := logwire.Entry{PID: 12, TID: 345, UID: 1000, Time: logwire.TimeOf(when)}
	for words, want := range map[string]string{
		"":               "03-09 08:07:06.005    12   345 W Tag     : one\n03-09 08:07:06.005    12   345 W Tag     : two\n",
		"brief":          "W/Tag     (   12): one\nW/Tag     (   12): two\n",
		"time":           "03-09 08:07:06.005 W/Tag     (   12): one\n03-09 08:07:06.005 W/Tag     (   12): two\n",
		"raw":            "one\ntwo\n",
		"tag,color":      "\x1b[33mW/Tag     : one\x1b[0m\n\x1b[33mW/Tag     : two\x1b[0m\n",
		"process,uid":    "W( 1000:   12) one  (Tag)\nW( 1000:   12) two  (Tag)\n",
		"thread":         "W(   12:  345) one\nW(   12:  345) two\n",
		"year,long,usec": "[ 2024-03-09 08:07:06.005400    12:  345 W/Tag      ]\none\ntwo\n\n",
	} {
		f, err := parseFormat([]string{words}, "")
		var got strings.Builder
		if f.write(&got, entry, logwire.Text{Priority: logwire.Warn, Tag: "Tag", Message: "one\r\ntwo\n"}); err != nil || got.String() != want {
			t.Errorf("-v %s: %q, %v; want %q", words, got.String(), err, want)
		}
	}
}

func TestTimeModifiers(t *testing.T) {
	when := time.Date(2024, 3, 9, 8, 7, 6, 5_400_321, time.UTC)
	for words, want := range map[string]string{
		"UTC":            "03-09 08:07:06.005 +0000",
		"GMT year:nsec":  "2024-03-09 08:07:06.005400321 +0000",
		"epoch,zone":     "         1709971626.005",
		"UTC,monotonic":  "    61.500",
		"usec,monotonic": "    61.500000",
	} {
		f, err := parseFormat([]string{words}, "")
		f.boot = when.Add(-61500 * time.Millisecond)
		if got := f.time(logwire.TimeOf(when)); err != nil || got != want {
			t.Errorf("-v %s: %q, %v; want %q", words, got, err, want)
		}
	}
}

func TestFormatFromTheEnvironment(t *testing.T) {
	for option, want := range map[string]string{"": "tag", "color": "tag", "raw": "raw"} {
		if f, err := parseFormat([]string{option}, "nonsense tag"); err != nil || f.layout != want {
			t.Errorf("-v %q: %q, %v", option, f.layout, err)
		}
	}
}

func TestMessagesCannotDriveTheTerminal(t *testing.T) {
	if got, want := printable("é\t\x1b[2J\xff\u009b"), "é\t"+`\x1B[2J\xFF\xC2\x9B`; got != want {
		t.Errorf("printable = %q, want %q", got, want)
	}
}
