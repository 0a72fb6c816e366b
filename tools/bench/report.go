// Package bench measures a boot, and says whether and where it has become slower.
//
//	report, err := bench.Measure(ctx, image, bench.Options{})
//	...
//	result, err := bench.Judge(report, bench.Gate{Baseline: baseline, MaxRegression: 0.02})
//	...
//	err = result.WriteText(os.Stdout)
//
// The guest's clock counts instructions, so a busy host changes nothing. A running board is measured in real time:
//
//	report, err := bench.MeasureDevice(ctx, "192.0.2.1:5555", "my-board", bench.Options{Until: "vendor.gateway.ready=1"})
package bench

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
)

// formatVersion is that of a report's JSON. Version 1 has only the fields that may not be omitted, and no steps of the kernel's or within an app.
const formatVersion = 2

// maxRows is far above the steps and processes of a real boot. A comparison takes time by their square.
const maxRows = 20_000

// A Clock is what a boot was timed by.
type Clock string

// The clocks.
const (
	Instructions Clock = "instructions" // one guest instruction is one nanosecond
	Wall         Clock = "wall"
)

// A Report is the measure of one image's boot. Its times are those of one run: the fastest on the
// instruction clock, and the median on the wall's, where each total and phase has a median of its own.
type Report struct {
	Version int    `json:"version"`
	Target  string `json:"target"`
	Zygote  string `json:"zygote"` // ro.zygote
	Kernel  string `json:"kernel"`
	QEMU    string `json:"qemu"`
	Clock   Clock  `json:"clock"`
	Runs    int    `json:"runs"`

	Until  string             `json:"until,omitempty"`  // the NAME=VALUE that it goes on to, past sys.boot_completed
	Device string             `json:"device,omitempty"` // the serial of the board, which has no QEMU, sizes or processes
	Commit *provenance.Commit `json:"commit,omitempty"`

	Spans     []Span    `json:"spans"` // totals, then phases, then all else in order of start
	Sizes     []Size    `json:"sizes"`
	Processes []Process `json:"processes"`

	BriefInitcalls map[string]time.Duration `json:"brief_initcalls_ns,omitempty"` // those that are too short for a span
	Build          *Build                   `json:"build,omitempty"`
}

// The kinds of span that sum others up, and the kernel's. The rest have the kinds of the boot's events.
const (
	kindTotal    = "total"
	kindPhase    = "phase"
	kindKernel   = "kernel"
	kindInitcall = "initcall"
)

// The spans that every report has.
const (
	kernelID     = "kernel"
	firstStageID = "first stage"
	userspaceID  = "userspace"
	completedID  = "sys.boot_completed"
)

// The spans of a report that goes on until a property has a value.
const (
	readyID   = "ready"              // from sys.boot_completed
	toReadyID = "userspace to ready" // from init's start
)

// A Span is a stretch of the boot.
type Span struct {
	ID       string        `json:"id"` // unique in a report, and the same in the next
	Kind     string        `json:"kind"`
	Detail   string        `json:"detail,omitempty"`  // such as file:line
	Package  string        `json:"package,omitempty"` // the Go package, if it is a step of an app of the user's
	PID      int           `json:"pid,omitempty"`
	Start    time.Duration `json:"start_ns"`
	Duration time.Duration `json:"duration_ns"`
	Min      time.Duration `json:"min_ns"` // of all the runs
	Max      time.Duration `json:"max_ns"`
	Open     bool          `json:"open,omitempty"`     // it had not ended when the boot did, and has no duration
	Critical bool          `json:"critical,omitempty"` // on the critical path
}

func (s Span) end() time.Duration { return s.Start + s.Duration }

func (s Span) isSummary() bool { return s.Kind == kindTotal || s.Kind == kindPhase }

func (s Span) isKernelStep() bool { return s.Kind == kindKernel || s.Kind == kindInitcall }

func (s Span) contains(inner Span) bool { return s.Start <= inner.Start && inner.end() <= s.end() }

// A Size is that of one of the image's files.
type Size struct {
	File  string `json:"file"`
	Bytes int64  `json:"bytes"`
}

// A Process is what one process had used by the end of the boot: the median of the runs.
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
	if name, ok := strings.CutPrefix(id, kindInitcall+" "); ok {
		if d, isBrief := r.BriefInitcalls[name]; isBrief {
			return Span{ID: id, Kind: kindInitcall, Duration: d, Min: d, Max: d}, true
		}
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

// records reports whether the report would have a step of that kind, had its boot had one.
func (r *Report) records(kind string) bool {
	sinceVersion2 := []string{kindKernel, kindInitcall, string(control.AppInit), string(control.Initializer), string(control.PreloadHook)}
	return r.Version >= 2 || !slices.Contains(sinceVersion2, kind)
}

// ending names the moment at which the report ends.
func (r *Report) ending() string { return cmp.Or(r.Until, completedID) }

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
	if data, err = textfile.Decode(data); err != nil {
		return nil, fmt.Errorf("%s is not a report: %w; %s", path, err, remedy)
	}
	// The version is read alone, for another's fields may not fit this one's types.
	var header struct{ Version int }
	err = json.Unmarshal(data, &header)
	switch _, isBroken := errors.AsType[*json.SyntaxError](err); {
	case isBroken:
		return nil, fmt.Errorf("%s is not a report: %w; %s", path, err, remedy)
	case err != nil, header.Version < 1:
		return nil, fmt.Errorf("%s is not a report, but JSON of another kind; `zygoboot bench --json` writes one", path)
	case header.Version > formatVersion:
		return nil, fmt.Errorf("%s is a report of version %d, and this program reads versions 1 to %d; %s", path, header.Version, formatVersion, remedy)
	}
	var r Report
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("%s: %w; %s", path, err, remedy)
	}
	if err := r.check(); err != nil {
		return nil, fmt.Errorf("%s %w; %s", path, err, remedy)
	}
	return &r, nil
}

// check refuses a report that could give a wrong verdict, or none in reasonable time.
func (r *Report) check() error {
	if rows := len(r.Spans) + len(r.Processes); rows > maxRows {
		return fmt.Errorf("has %d steps and processes, and the limit is %d", rows, maxRows)
	}
	gated := []string{kernelID, userspaceID}
	if r.Until != "" {
		gated = append(gated, toReadyID)
	}
	for _, id := range gated {
		if s, _ := r.span(id); s.Duration <= 0 {
			return fmt.Errorf("has no time for %s", id)
		}
	}
	for _, s := range r.Spans {
		if s.isSummary() && (s.Duration < s.Min || s.Duration > s.Max) {
			return fmt.Errorf("is damaged: the time of %q is not between its least and its most", s.ID)
		}
	}
	return nil
}
