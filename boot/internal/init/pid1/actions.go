package pid1

import (
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// actions is the state of the action queue.
type actions struct {
	builtins map[string]builtin
	queue    *rc.Queue
	idle     bool  // the queue had nothing, and nothing has been added since
	current  *task // the command that the queue is waiting for
	drained  *task // if set, ends when the queue next has nothing
	guard    loopGuard
	verdict  verdict // on the action that is under way

	endBootTriggers func() // set while the boot has completed and its triggers have not

	awaited  []awaitedProperty
	noEffect map[string]bool // keywords that have been logged as having none
	overflow time.Duration   // when a full queue was last logged
}

func (d *daemon) mayAdvance() bool { return !d.idle && d.current.done }

// wait holds the queue until t has ended.
func (d *daemon) wait(t *task) { d.current = t }

// advance starts the queue's next command.
func (d *daemon) advance() {
	step, ok := d.queue.Next()
	if d.endBootTriggers != nil && !d.queue.Booting() {
		d.endBootTriggers()
		d.endBootTriggers = nil
	}
	if !ok {
		d.idle, d.guard = true, loopGuard{}
		if d.drained != nil {
			d.drained.finish(nil)
		}
		return
	}
	action := step.Action
	if step.First {
		d.beginAction(action)
	}
	if d.verdict >= runaway {
		return
	}
	t := d.run(step.Command)
	if step.Last && d.verdict == usual {
		t.then(func(error) {
			trace.Record(control.Event{Phase: control.End, Kind: control.Action, Name: action.Trigger()})
		})
	}
	d.wait(t)
}

func (d *daemon) beginAction(a *rc.Action) {
	switch d.verdict = d.guard.judge(a, trace.Now()); d.verdict {
	case usual:
		trigger, pos := a.Trigger(), a.Pos.String()
		d.log.infof("processing action (%s) from (%s)", trigger, pos)
		trace.Record(control.Event{Phase: control.Begin, Kind: control.Action, Name: trigger, Detail: pos})
	case runaway:
		d.fail("on "+a.Trigger(), fmt.Sprintf("%s: this action keeps being triggered by itself or its like; it is skipped until the queue is empty", a.Pos))
	}
}

// run starts a command, and logs it if it fails.
func (d *daemon) run(c rc.Statement) *task {
	if k, _ := keyword.LookupCommand(c.Keyword); lacks(k) {
		d.logNoEffect(c, k.Needs)
		return finished(nil)
	}
	var t *task
	if args, err := sysprop.ExpandAll(c.Args, d.props.Get); err != nil {
		t = finished(err)
	} else {
		c.Args = args
		t = d.builtins[c.Keyword](d, c)
	}
	return t.then(func(err error) { d.commandFailed(c, err) })
}

// commandFailed logs err, if there is one, with the command's file and line.
func (d *daemon) commandFailed(c rc.Statement, err error) {
	if err != nil {
		d.log.errorf("Command '%s' (%s) failed: %v", c, c.Pos, err)
		trace.Mark(control.Failure, c.String(), fmt.Sprintf("%s: %v", c.Pos, err))
	}
}

// runAll runs commands in order, beside the queue. As on Android, those that
// wait for a process or a property hold up the queue, and not the next in the list.
func (d *daemon) runAll(commands []rc.Statement) *task {
	if len(commands) == 0 {
		return finished(nil)
	}
	t := d.run(commands[0])
	switch commands[0].Keyword {
	case "exec", "exec_start", "wait_for_prop":
		d.wait(all([]*task{d.current, t}))
		t = finished(nil)
	}
	return t.andThen(func(error) *task { return d.runAll(commands[1:]) })
}

// traceWait records that the queue stands still until t ends, so that a boot
// which times out can say what it was waiting for.
func traceWait(c rc.Statement, t *task) *task {
	if t.done {
		return t
	}
	end := trace.Span(control.Wait, c.String(), c.Pos.String())
	return t.then(func(error) { end() })
}

func (d *daemon) logNoEffect(s rc.Statement, needs string) {
	if d.noEffect[s.Keyword] {
		return
	}
	d.noEffect[s.Keyword] = true
	d.log.warnf("%s: %s has no effect: this system has no %s", s.Pos, s.Keyword, needs)
}

// queued is told the result of adding to the queue.
func (d *daemon) queued(err error) {
	d.idle = false
	if now := trace.Now(); err != nil && (d.overflow == 0 || now-d.overflow > time.Minute) {
		d.overflow = now
		d.fail("trigger", err.Error())
	}
}

func trigger(d *daemon, c rc.Statement) *task {
	d.queued(d.queue.Trigger(c.Args[0]))
	return finished(nil)
}
