package bench

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"
)

// hostile is a command that a script may hold, and shown is how a reader should see it.
const (
	hostile = "exec <script>alert(1)</script> | *a* [b](http://c) `d` ]]> \"&amp; \x1b[2J\n# e"
	shown   = "exec <script>alert(1)</script> | *a* [b](http://c) `d` ]]> \"&amp; \\x1b[2J\\n# e"
)

func regression(t *testing.T) Result {
	return judge(t, report(usual.with(func(p *plan) { p.exec, p.execName = 5, hostile })), report(usual))
}

func render(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func expect(t *testing.T, text string, has, lacks []string) {
	t.Helper()
	for _, part := range has {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
	for _, part := range lacks {
		if strings.Contains(text, part) {
			t.Errorf("%q in:\n%s", part, text)
		}
	}
}

func TestText(t *testing.T) {
	expect(t, render(t, regression(t).WriteText),
		[]string{"FAIL  userspace: 100.00 ms to 105.00 ms, +5.00 ms (+5.0%)", "What grew:\n  wait " + shown, "ramdisk.img  9.00 MiB"}, []string{"\x1b"})
}

func TestMarkdown(t *testing.T) {
	expect(t, render(t, regression(t).Document().WriteMarkdown),
		[]string{"**FAIL** userspace", `&lt;script&gt;alert(1)&lt;/script&gt; \| \*a\* \[b\](http\://c) \` + "`d\\`", `\&amp;`}, []string{"<script", "\n# e"})
}

func TestHTML(t *testing.T) {
	expect(t, render(t, regression(t).Document().WriteHTML),
		[]string{"&lt;script&gt;alert(1)", "&amp;amp;", `<i class="bar baseline" style="left:0%;width:20%">`, `class="bar critical"`},
		[]string{"<script", "ZgotmplZ", "src=", "href="})
	expect(t, render(t, judge(t, report(usual), nil).Document().WriteHTML), []string{"preload zygote"}, []string{"Baseline", "PASS"})
}

func TestJUnit(t *testing.T) {
	type testCase struct {
		Name    string `xml:"name,attr"`
		Failure string `xml:"failure"`
	}
	var got struct {
		Suite struct {
			Tests    int        `xml:"tests,attr"`
			Failures int        `xml:"failures,attr"`
			Cases    []testCase `xml:"testcase"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal([]byte(render(t, regression(t).Document().WriteJUnit)), &got); err != nil {
		t.Fatal(err)
	}
	c, _ := find(got.Suite.Cases, func(c testCase) bool { return c.Name == userspaceID })
	if got.Suite.Failures != 2 || got.Suite.Tests != len(got.Suite.Cases) || !strings.Contains(c.Failure, shown) {
		t.Errorf("got %+v", got.Suite)
	}
}

func TestTraceNestsOnEveryTrack(t *testing.T) {
	r := regression(t).Report
	r.Spans = append(r.Spans, Span{ID: "astride", PID: 6, Start: 870 * ms, Duration: 25 * ms})
	type traceEvent struct {
		Name     string  `json:"name"`
		Phase    string  `json:"ph"`
		Start    float64 `json:"ts"`
		Duration float64 `json:"dur"`
		TID      int     `json:"tid"`
	}
	var got struct{ TraceEvents []traceEvent }
	if err := json.Unmarshal([]byte(render(t, Result{Report: r}.Document().WriteTrace)), &got); err != nil {
		t.Fatal(err)
	}
	events := slices.DeleteFunc(got.TraceEvents, func(e traceEvent) bool { return e.Phase != "X" })
	if len(events) != len(r.Spans) || !slices.ContainsFunc(events, func(e traceEvent) bool { return e.Name == "wait "+shown && e.Duration == 5000 }) {
		t.Errorf("got %+v", events)
	}
	for _, a := range events {
		for _, b := range events {
			if end := a.Start + a.Duration; a.TID == b.TID && a.Start < b.Start && b.Start < end && end < b.Start+b.Duration {
				t.Errorf("%s and %s overlap on one track", a.Name, b.Name)
			}
		}
	}
}
