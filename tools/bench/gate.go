package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

const (
	// largePhase is the share of userspace from which a phase has a gate of its own.
	largePhase = 0.05
	// noticeable is the share of userspace from which growth is pointed out.
	noticeable = 0.01
)

// A Gate is what a report must meet.
type Gate struct {
	Baseline      *Report // or nil
	MaxRegression float64 // 0.02 is 2%
	Budgets       []Budget
}

// A Result is a report and what a gate made of it.
type Result struct {
	Report   *Report
	Baseline *Report // nil if there is none, or it is not comparable
	Checks   []Check
	Suspects []string // if a check of time failed, what grew most

	Incomparable error // why the gate's baseline was of no use
	unapplied    error // why budgets were of none
}

// A Check is one comparison of a gate.
type Check struct {
	Name    string
	Failed  bool
	Message string
}

// Failed reports whether any check failed.
func (r Result) Failed() bool {
	return slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Failed })
}

// comparable returns why a baseline says nothing of this report, or nil.
func (r *Report) comparable(baseline *Report) error {
	var mismatch benchdoc.Mismatch
	same := func(what, was, now string) {
		if was != now {
			mismatch = append(mismatch, benchdoc.Difference{What: what, Was: was, Now: now})
		}
	}
	same("target", baseline.Target, r.Target)
	if (baseline.Device == "") == (r.Device == "") {
		same("QEMU version", baseline.QEMU, r.QEMU) // a board's serial may be an address that changes
	} else {
		same("machine", cmp.Or(baseline.Device, "QEMU"), cmp.Or(r.Device, "QEMU"))
	}
	same("clock", string(baseline.Clock), string(r.Clock))
	same("--until", cmp.Or(baseline.Until, sysprop.BootCompleted), cmp.Or(r.Until, sysprop.BootCompleted))
	// The fastest of more runs is faster.
	if r.Clock == Instructions {
		same("number of runs", strconv.Itoa(baseline.Runs), strconv.Itoa(r.Runs))
	}
	if mismatch == nil {
		return nil
	}
	return mismatch
}

// Judge holds a report against a gate. It fails only for budgets that name
// nothing in the report. The result then has all other checks, and says that it is incomplete.
func Judge(report *Report, gate Gate) (Result, error) {
	result := Result{Report: report}
	if gate.Baseline != nil {
		if result.Incomparable = report.comparable(gate.Baseline); result.Incomparable == nil {
			result.Baseline = gate.Baseline
			result.compare(gate.MaxRegression)
			result.Suspects = result.suspects()
		}
	}
	for _, budget := range gate.Budgets {
		if check, err := budget.check(report); err != nil {
			result.unapplied = errors.Join(result.unapplied, err)
		} else {
			result.Checks = append(result.Checks, check)
		}
	}
	return result, result.unapplied
}

func (r *Result) compare(limit float64) {
	userspace := r.Baseline.userspace().Duration
	for _, now := range r.Report.Spans {
		was, _ := r.Baseline.span(now.ID)
		if now.ID == toReadyID {
			now.Duration, was.Duration = r.Report.toReady(), r.Baseline.toReady()
		}
		growth, allowed := now.Duration-was.Duration, scale(was.Duration, limit)
		net := growth
		switch {
		case now.ID == kernelID, now.ID == userspaceID, now.ID == toReadyID:
		case now.Kind == kindPhase && max(now.Duration, was.Duration) >= scale(userspace, largePhase):
			// Any change at all reshuffles the scheduler a little, which a short phase would feel most.
			allowed = max(allowed, scale(userspace, limit/2))
			if now.ID == readyID {
				net = r.Report.toReady() - r.Baseline.toReady()
			} else if now.ID != firstStageID {
				net = r.Report.concurrent() - r.Baseline.concurrent()
			}
		default:
			continue
		}
		check := Check{Name: now.ID, Message: describeChange(was.Duration, now.Duration)}
		switch {
		case growth <= allowed:
		case now.Min <= was.Max && (now.Kind != kindTotal || r.Report.Clock == Wall):
			check.Message += ", within the spread of the runs"
		case net <= allowed:
			check.Message += ", which the phases that overlap it have lost"
		default:
			check.Failed = true
			check.Message += fmt.Sprintf(", over the limit of +%s", benchdoc.Time(allowed))
		}
		r.Checks = append(r.Checks, check)
	}
}

// toReady returns the time from init's start until the report's condition held.
func (r *Report) toReady() time.Duration {
	s, _ := r.span(toReadyID)
	if r.Clock == Instructions {
		return s.Min // the run that completed soonest need not be the one that was ready soonest
	}
	return s.Duration
}

// concurrent returns the time from the end of the first stage. In it processes
// share one processor, so a time slice that moves across a phase's border
// lengthens that phase and shortens another without slowing the boot.
func (r *Report) concurrent() time.Duration {
	firstStage, _ := r.span(firstStageID)
	return r.userspace().Duration - firstStage.Duration
}

func scale(d time.Duration, by float64) time.Duration { return time.Duration(float64(d) * by) }

func describeChange(was, now time.Duration) string {
	return fmt.Sprintf("%s to %s, %s", benchdoc.Time(was), benchdoc.Time(now), benchdoc.Change(was, now))
}
