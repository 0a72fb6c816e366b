package logcat

import (
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func TestFilter(t *testing.T) {
	for rules, want := range map[string]string{
		"":            "VDIWEF",
		"''":          "VDIWEF", // what adb puts in ANDROID_LOG_TAGS
		"*":           "DIWEF",
		"*:w":         "WEF",
		"A:5":         "WEF",
		"A:E":         "EF",
		"A *:S":       "VDIWEF",
		"*:S,A:I":     "IWEF",
		"B:V *:S":     "",
		"A:S A:Error": "EF",
	} {
		f, got := filter{}, ""
		err := f.add(rules)
		for p := logwire.Verbose; p <= logwire.Fatal; p++ {
			if f.shows(logwire.Text{Tag: "A", Priority: p}) {
				got += string(p.Letter())
			}
		}
		if err != nil || got != want {
			t.Errorf("%q shows %q of tag A (%v), want %q", rules, got, err, want)
		}
	}
	for _, rule := range []string{":I", "A:", "A:Q"} {
		if (filter{}).add(rule) == nil {
			t.Errorf("%q was accepted", rule)
		}
	}
}
