package pid1

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/init/propertyservice"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// An awaitedProperty is a wait_for_prop that is under way.
type awaitedProperty struct {
	name, value string
	task        *task
}

// setProperty is for init's own properties, whose failure is nobody's to handle.
func (d *daemon) setProperty(name, value string) {
	if err := d.props.Set(name, value); err != nil {
		d.log.errorf("%v", err)
	}
}

func (d *daemon) takeChanges() {
	for _, c := range d.props.TakeChanges() {
		d.propertyChanged(c)
	}
}

func (d *daemon) propertyChanged(c propertyservice.Change) {
	d.history.note(c, trace.Record)
	switch {
	case c.Name == "sys.powerctl":
		// This goes ahead of the queue, which may be waiting for something that never comes.
		d.log.infof("Received sys.powerctl='%s' from pid %d", c.Value, c.PID)
		if d.excuseReboot(c) {
			return
		}
		if err := d.shutDown(c.Value, d.whoAsked(c)); err != nil {
			d.fail(c.Name, err.Error())
		}
		return
	case c.Name == "sys.boot_completed" && c.Value == "1":
		d.booted = true
		if d.queue.Booting() && d.endBootTriggers == nil {
			d.endBootTriggers = trace.Span(control.Stage, control.BootTriggers, "")
		}
		trace.Mark(control.Completed, "", "")
		line := fmt.Sprintf("sys.boot_completed=1 after %.3f s", trace.Now().Seconds())
		logd.Print(log.Info, line)
		printOnConsole("init: " + line)
	}
	if c.PID != 0 {
		d.guard.outside++
	}
	d.queued(d.queue.PropertyChanged(c.Name, c.Value))
	d.awaited = slices.DeleteFunc(d.awaited, func(a awaitedProperty) bool {
		if a.name == c.Name && a.value == c.Value {
			a.task.finish(nil)
		}
		return a.task.done
	})
}

func setprop(d *daemon, c rc.Statement) *task {
	if c.Args[0] == "sys.powerctl" {
		return d.askForPower(c, c.Args[1])
	}
	return finished(d.props.Set(c.Args[0], c.Args[1]))
}

func waitForProp(d *daemon, c rc.Statement) *task {
	name, value := c.Args[0], c.Args[1]
	if d.props.Get(name) == value {
		return finished(nil)
	}
	// No property can ever have an illegal name or value.
	if err := sysprop.CheckInitial(name, value); err != nil {
		return finished(err)
	}
	d.log.infof("Waiting for property %s=%s (%s)", name, value, c.Pos)
	t := &task{}
	d.awaited = append(d.awaited, awaitedProperty{name, value, t})
	return traceWait(c, d.passProperty(c, t))
}

func loadPersistProps(d *daemon, _ rc.Statement) *task {
	return d.within(deviceTimeout, d.background(func() error {
		if sysprop.IsTrue(d.props.Get("ro.debuggable")) {
			values, problems := propfile.Local(d.root)
			d.report(problems)
			for _, name := range slices.Sorted(maps.Keys(values)) {
				d.setProperty(name, values[name])
			}
		}
		d.advanceClockToShutdown()
		return d.props.LoadPersistent()
	}))
}

// loadSystemProps reads the property files again, for those on partitions that have been mounted since.
func loadSystemProps(d *daemon, _ rc.Statement) *task {
	return d.within(fileTimeout, d.background(func() error {
		problems, err := d.readProperties()
		return errors.Join(problems.Err(), err)
	}))
}

func loadAllProps(d *daemon, c rc.Statement) *task {
	return loadSystemProps(d, c).andThen(func(err error) *task {
		return all([]*task{finished(err), loadPersistProps(d, c)})
	})
}
