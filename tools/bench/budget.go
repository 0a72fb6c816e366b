package bench

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/suggest"
	"github.com/zygoboot/zygoboot/tools/internal/benchdoc"
)

// A Budget is a limit that a target sets on one figure, whatever any baseline says.
type Budget struct {
	name   string
	limit  int64 // nanoseconds or bytes
	target *images.Target
}

// Budgets returns a target's budgets. Each names a span's ID and a time, or
// else "size FILE", "memory" or "memory PROCESS" and a number of bytes.
func Budgets(t *images.Target) ([]Budget, error) {
	var budgets []Budget
	for _, name := range slices.Sorted(maps.Keys(t.Budgets)) {
		b, text := Budget{name: name, target: t}, t.Budgets[name]
		if b.inBytes() {
			size, err := humanize.ParseBytes(text)
			if b.limit = int64(min(size, math.MaxInt64)); err != nil || b.limit == 0 {
				return nil, b.errorf("the budget for %q is %q; want a size, such as \"24MiB\"", name, text)
			}
		} else {
			limit, err := time.ParseDuration(text)
			if b.limit = int64(limit); err != nil || limit <= 0 {
				return nil, b.errorf("the budget for %q is %q; want a time, such as \"250ms\"", name, text)
			}
		}
		budgets = append(budgets, b)
	}
	return budgets, nil
}

func (b Budget) inBytes() bool {
	word, _, _ := strings.Cut(b.name, " ")
	return word == "size" || word == "memory"
}

func (b Budget) errorf(format string, args ...any) error {
	return b.target.Errorf("budgets."+b.name, format, args...)
}

func (b Budget) check(r *Report) (Check, error) {
	figures := r.figures()
	figure, ok := figures[b.name]
	check := Check{Name: "budget for " + b.name}
	format := func(n int64) string { return benchdoc.Time(time.Duration(n)) }
	switch span, _ := r.span(b.name); {
	case r.Device != "":
		check.Message = "not applied: budgets are for a boot in QEMU"
		return check, nil
	case span.Open:
		return check, b.errorf("%q has a budget, but no time: it had not ended, or said that it was ready, by %s", b.name, r.ending())
	case !ok && strings.HasPrefix(b.name, string(control.Initializer)+" "):
		return check, b.errorf("%q has a budget, but an initializer is listed only while it is slow; give the budget to its app", b.name)
	case !ok:
		return check, b.errorf("%q has a budget, but is not in this boot's report%s", b.name, suggest.DidYouMean(b.name, slices.Sorted(maps.Keys(figures))))
	case b.inBytes():
		format = formatBytes
	case r.Clock != Instructions:
		check.Message = "not applied: budgets of time are on the instruction clock"
		return check, nil
	}
	check.Message = fmt.Sprintf("%s of %s", format(figure), format(b.limit))
	if check.Failed = figure > b.limit; check.Failed {
		check.Message += fmt.Sprintf(", %s over", format(figure-b.limit))
	}
	return check, nil
}

// figures returns all that can have a budget, by name.
func (r *Report) figures() map[string]int64 {
	figures := map[string]int64{}
	for _, s := range r.Spans {
		figures[s.ID] = int64(s.Duration)
	}
	for id, d := range r.kernelTimes() {
		figures[id] = int64(d)
	}
	for _, s := range r.Sizes {
		figures["size "+s.File] = s.Bytes
	}
	for _, p := range r.Processes {
		figures["memory "+p.ID] = p.PSS
		figures["memory"] += p.PSS
	}
	return figures
}
