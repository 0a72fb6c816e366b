package history

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
)

const hostile = `</title></svg><script>alert(1)</script>"'` + "\x1b[2J"

// report has one step, which is all of userspace and takes that many milliseconds.
func report(milliseconds float64) *bench.Report {
	span := func(id, kind string, milliseconds float64) bench.Span {
		d := time.Duration(milliseconds * 1e6)
		return bench.Span{ID: id, Kind: kind, Duration: d, Min: d, Max: d}
	}
	return &bench.Report{Version: 2, Target: "t", QEMU: "7.2", Clock: bench.Instructions, Runs: 6, Spans: []bench.Span{
		span("userspace", "total", milliseconds), span("kernel", "phase", 800), span("wait "+hostile, "wait", milliseconds),
	}}
}

func layOutFiles(t *testing.T, reports map[string]*bench.Report) benchdoc.History {
	t.Helper()
	dir := t.TempDir()
	for name, r := range reports {
		var text bytes.Buffer
		if err := r.WriteJSON(&text); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), text.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	folder, err := Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	return folder.Document(0.02)
}

func marked(s benchdoc.Series) (rows []string) {
	for _, r := range s.Reports {
		rows = append(rows, strings.TrimSpace(strings.TrimSuffix(r.File, ".json")+" "+r.Mark()))
	}
	return rows
}

func TestMarks(t *testing.T) {
	reports := map[string]*bench.Report{}
	for i, milliseconds := range []float64{100, 100, 110, 110, 112, 114, 114, 90, 91.5, 93} {
		reports[fmt.Sprint(i+1, ".json")] = report(milliseconds)
	}
	s := layOutFiles(t, reports).Series[0]
	if got, want := marked(s), []string{"1", "2", "3 step", "4", "5", "6 creep", "7", "8", "9", "10 creep"}; !slices.Equal(got, want) || s.Overall != nil {
		t.Errorf("got %q and %v, want %q", got, s.Overall, want)
	}
}

func TestAnotherKernelHidesNoCreep(t *testing.T) {
	reports := map[string]*bench.Report{}
	for i, kernel := range []time.Duration{800, 700, 700, 900, 900} {
		r := report(100 * math.Pow(1.012, float64(i)))
		s := &r.Spans[1]
		s.Duration, s.Min, s.Max = kernel*time.Millisecond, kernel*time.Millisecond, kernel*time.Millisecond
		reports[fmt.Sprint(i, ".json")] = r
	}
	if got, want := marked(layOutFiles(t, reports).Series[0]), []string{"0", "1", "2 creep", "3 step", "4 creep"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestACommitComesBeforeChangesToIt(t *testing.T) {
	clean, changed := report(100), report(110)
	clean.Commit, changed.Commit = &provenance.Commit{Hash: "abc"}, &provenance.Commit{Hash: "abc", Modified: true}
	s := layOutFiles(t, map[string]*bench.Report{"abc.json": clean, "abc-dirty.json": changed}).Series[0]
	if got, want := marked(s), []string{"abc", "abc-dirty step"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAFolderHasALimit(t *testing.T) {
	dir := t.TempDir()
	for i := range limit.History.Bytes/limit.Report.Bytes + 1 {
		path := filepath.Join(dir, fmt.Sprint(i, ".json"))
		if err := errors.Join(os.WriteFile(path, nil, 0o644), os.Truncate(path, limit.Report.Bytes)); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "the limit for a history") {
		t.Errorf("got %v", err)
	}
}

func TestTwentySmallChangesAddUp(t *testing.T) {
	reports := map[string]*bench.Report{}
	for i := range 21 {
		reports[fmt.Sprint(i, ".json")] = report(100 * math.Pow(1.019, float64(i)))
	}
	s := layOutFiles(t, reports).Series[0]
	if s.Overall == nil || !strings.Contains(s.Overall.Suspects[0], "+45.7%") || strings.Contains(fmt.Sprint(marked(s)), "step") {
		t.Errorf("got %v and %q", s.Overall, marked(s))
	}
}

func TestOrderAndSeries(t *testing.T) {
	at := func(second int64, depth int, qemu string) *bench.Report {
		r := report(100)
		r.QEMU, r.Commit = qemu, &provenance.Commit{Hash: "abc", Time: time.Unix(second, 0), Depth: depth}
		return r
	}
	h := layOutFiles(t, map[string]*bench.Report{
		"a.json": at(9, 1, "7.2"), "b.json": at(5, 3, "7.2"), "c.json": at(5, 2, "7.2"), "d.json": at(7, 4, "9.0"), "old.json": report(100), "trace.json": {},
	})
	if len(h.Series) != 2 || !slices.Equal(marked(h.Series[0]), []string{"old", "c", "b", "a"}) || !strings.Contains(h.Series[1].Apart, `QEMU version is "9.0", not "7.2"`) {
		t.Errorf("got %+v", h.Series)
	}
	if len(h.Skipped) != 1 || !strings.Contains(h.Skipped[0], "trace.json") {
		t.Errorf("left out %q", h.Skipped)
	}
	if _, err := Read(t.TempDir()); err == nil || !strings.Contains(err.Error(), "has no reports") {
		t.Errorf("an empty folder gave %v", err)
	}
}

func TestNamesStayText(t *testing.T) {
	reports := map[string]*bench.Report{"1.json": report(100), "2<script>.json": report(200), "3.json": report(100)}
	for _, r := range reports {
		r.Target, r.Commit = hostile, &provenance.Commit{Hash: hostile, Subject: hostile}
		r.Spans = append(r.Spans, bench.Span{ID: hostile, Kind: "phase"})
	}
	reports["3.json"].Until = hostile
	reports["3.json"].Spans = append(reports["3.json"].Spans, bench.Span{ID: "userspace to ready", Kind: "total", Duration: 1, Max: 1})
	h := layOutFiles(t, reports)
	var page, text strings.Builder
	if err := h.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if err := h.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	for _, bad := range []string{"<script", "\x1b", "ZgotmplZ", "NaN", "Inf"} {
		if strings.Contains(page.String(), bad) {
			t.Errorf("the page has %q", bad)
		}
	}
	if !strings.Contains(page.String(), "<li>wait &lt;/title&gt;") || !strings.Contains(text.String(), "wait </title>") || strings.Contains(text.String(), "\x1b") {
		t.Errorf("the step is not named as text:\n%s", text.String())
	}
}
