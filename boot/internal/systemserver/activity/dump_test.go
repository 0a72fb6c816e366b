package activity

import (
	"regexp"
	"strings"
	"testing"
)

func TestDumpShowsTheStackTopFirst(t *testing.T) {
	w := bootedWorld(t)
	w.start(t, "t.notes/.List", false)
	w.run()
	w.child("t.kept").die()
	w.run()
	var text strings.Builder
	w.Dump(&text, nil)
	want := `(?s)t.notes/.List t\d+} state=RESUMED.*t.home/.Main t\d+} state=STOPPED.*mResumedActivity: \S+ u0 t.notes/.List` +
		`.*\*PERS\* UID 10001 .*mBooted=true.*package=t.kept pid=\d+ reason="died"`
	if !regexp.MustCompile(want).MatchString(text.String()) {
		t.Errorf("the dump does not match %s:\n%s", want, &text)
	}
}
