package activity

import (
	"iter"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

// A record is one instance of an activity.
type record struct {
	token     lifecycle.Token
	component content.Component
	process   *process

	state  lifecycle.State // as the app last confirmed it
	target lifecycle.State // as last asked for
	serial int64           // of the transaction that the app has yet to confirm, or 0

	pausing  timer // runs while the next activity waits for this one
	watchdog timer

	launches []*launch // those not yet answered, oldest first
}

// A task holds the activities of one app, the topmost last.
type task struct {
	id      int64
	app     *pm.App
	records []*record
}

// A stack holds tasks, the topmost last. None of them is empty.
type stack []*task

// top returns the activity in front, or nil.
func (s stack) top() *record {
	for _, r := range s.all() {
		return r
	}
	return nil
}

// all yields every activity, the topmost first.
func (s stack) all() iter.Seq2[*task, *record] {
	return func(yield func(*task, *record) bool) {
		for _, t := range slices.Backward(s) {
			for _, r := range slices.Backward(t.records) {
				if !yield(t, r) {
					return
				}
			}
		}
	}
}

// raise moves the app's task to the front. If it had none it gets an empty one,
// which the caller must fill.
func (s *stack) raise(app *pm.App, newID func() int64) *task {
	var t *task
	if i := slices.IndexFunc(*s, func(t *task) bool { return t.app == app }); i >= 0 {
		t = (*s)[i]
		*s = slices.Delete(*s, i, i+1)
	} else {
		t = &task{id: newID(), app: app}
	}
	*s = append(*s, t)
	return t
}

// remove takes the chosen activities off the stack and returns them.
func (s *stack) remove(chosen func(*record) bool) (removed []*record) {
	*s = slices.DeleteFunc(*s, func(t *task) bool {
		t.records = slices.DeleteFunc(t.records, func(r *record) bool {
			if !chosen(r) {
				return false
			}
			removed = append(removed, r)
			return true
		})
		return len(t.records) == 0
	})
	return removed
}

// cut removes and returns the task's activities from the i'th up, the topmost first.
func (t *task) cut(i int) []*record {
	removed := slices.Clone(t.records[i:])
	slices.Reverse(removed)
	t.records = slices.Delete(t.records, i, len(t.records))
	return removed
}
