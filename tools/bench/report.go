// Package bench measures a boot, and says whether and where it has become slower.
//
//	report, err := bench.Measure(ctx, image, bench.Options{})
//	...
//	result, err := bench.Judge(report, bench.Gate{Baseline: baseline, MaxRegression: 0.02})
//	...
//	err = result.WriteText(os.Stdout)
//
// The guest's clock counts instructions, so a busy host changes nothing.
package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/internal/limit"
)

// formatVersion is that of a report's JSON.
const formatVersion = 1

// A Clock is what a boot was timed by.
type Clock string

// The clocks.
const (
	Instructions Clock = "instructions" // one guest instruction is one nanosecond
	Wall         Clock = "wall"
)

// A Report is the measure of one image's boot. Its times are those of one run:
// the fastest on the instruction clock, and the median on the wall's.
type Report struct {
	Version int    `json:"version"`
	Target  string `json:"target"`
	Zygote  string `json:"zygote"` // ro.zygote
	Kernel  string `json:"kernel"`
	QEMU    string `json:"qemu"`
	Clock   Clock  `json:"clock"`
	Runs    int    `json:"runs"`

	Spans     []Span    `json:"spans"` // totals, then phases, then all else in order of start
	Sizes     []Size    `json:"sizes"`
	Processes []Process `json:"processes"`
}

// The kinds of span that sum others up. The rest have the kinds of the boot's events.
const (
	kindTotal = "total"
	kindPhase = "phase"
)

// The spans that every report has.
const (
	kernelID     = "kernel"
	firstStageID = "first stage"
	userspaceID  = "userspace"
	completedID  = "sys.boot_completed"
)

// A Span is a stretch of the boot.
type Span struct {
	ID       string        `json:"id"` // unique in a report, and the same in the next
	Kind     string        `json:"kind"`
	Detail   string        `json:"detail,omitempty"` // such as file:line
	PID      int           `json:"pid,omitempty"`
	Start    time.Duration `json:"start_ns"`
	Duration time.Duration `json:"duration_ns"`
	Min      time.Duration `json:"min_ns"` // of all the runs
	Max      time.Duration `json:"max_ns"`
	Open     bool          `json:"open,omitempty"`     // it had not ended at sys.boot_completed, and has no duration
	Critical bool          `json:"critical,omitempty"` // on the critical path
}

func (s Span) end() time.Duration { return s.Start + s.Duration }

func (s Span) isSummary() bool { return s.Kind == kindTotal || s.Kind == kindPhase }

func (s Span) contains(inner Span) bool { return s.Start <= inner.Start && inner.end() <= s.end() }

// A Size is that of one of the image's files.
type Size struct {
	File  string `json:"file"`
	Bytes int64  `json:"bytes"`
}

// A Process is what one process had used by sys.boot_completed: the median of the runs.
type Process struct {
	ID      string        `json:"id"` // argv[0], numbered if it is not the first
	PID     int           `json:"pid"`
	User    string        `json:"user"`
	CPU     time.Duration `json:"cpu_ns"`
	PSS     int64         `json:"pss_bytes"`
	Private int64         `json:"private_dirty_bytes"`
}

// find returns the first element of list that is as match wants it.
func find[T any](list []T, match func(T) bool) (found T, ok bool) {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i], true
	}
	return found, false
}

// The lookups take a nil report, which is what stands for no baseline, as an empty one.

func (r *Report) span(id string) (Span, bool) {
	if r == nil {
		return Span{}, false
	}
	return find(r.Spans, func(s Span) bool { return s.ID == id })
}

func (r *Report) process(id string) (Process, bool) {
	if r == nil {
		return Process{}, false
	}
	return find(r.Processes, func(p Process) bool { return p.ID == id })
}

func (r *Report) size(file string) (Size, bool) {
	if r == nil {
		return Size{}, false
	}
	return find(r.Sizes, func(s Size) bool { return s.File == file })
}

func (r *Report) userspace() Span {
	s, _ := r.span(userspaceID)
	return s
}

// WriteJSON writes the report in the form that [ReadReport] reads.
func (r *Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// ReadReport reads the JSON of an earlier run.
func ReadReport(path string) (*Report, error) {
	const remedy = "measure it again with `zygoboot bench --json`"
	data, err := limit.Report.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// The version is read alone, for another's fields may not fit this one's types.
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err != nil {
		return nil, fmt.Errorf("%s is not a report: %w; %s", path, err, remedy)
	} else if header.Version != formatVersion {
		return nil, fmt.Errorf("%s is a report of version %d, and this program reads version %d; %s", path, header.Version, formatVersion, remedy)
	}
	var r Report
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("%s: %w; %s", path, err, remedy)
	}
	for _, id := range []string{kernelID, userspaceID} {
		if s, _ := r.span(id); s.Duration <= 0 {
			return nil, fmt.Errorf("%s has no time for %s; %s", path, id, remedy)
		}
	}
	return &r, nil
}
