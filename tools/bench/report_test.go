package bench

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestReadReport(t *testing.T) {
	read := func(text string) (*Report, error) {
		path := filepath.Join(t.TempDir(), "base.json")
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		return ReadReport(path)
	}
	want := report(usual)
	json := render(t, want.WriteJSON)
	got, err := read(json)
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}

	if got, err := read("\ufeff" + strings.ReplaceAll(json, "\n", "\r\n")); err != nil || !cmp.Equal(want, got) {
		t.Errorf("as Windows saves it, it gave %v", err)
	}

	changed := func(change func(*Report)) string {
		r := report(usual)
		change(r)
		return render(t, r.WriteJSON)
	}
	for text, want := range map[string]string{
		"":                            "is not a report",
		json[:len(json)/2]:            "is not a report",
		`{"name": "something else"}`:  "JSON of another kind",
		`{"version": 3, "spans": 17}`: "version 3",
		`{"version": "1.0.0"}`:        "JSON of another kind",

		changed(func(r *Report) { r.Until = "a=1" }):                        "has no time for userspace to ready",
		changed(func(r *Report) { r.Spans[1].Duration *= 10 }):              "not between its least and its most",
		changed(func(r *Report) { r.Processes = make([]Process, maxRows) }): "the limit is 20000",

		`{"version": 1}`: "has no time for kernel",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "base.json") {
			t.Errorf("%.30q gave %v, want the file's name and %q", text, err, want)
		}
	}
}
