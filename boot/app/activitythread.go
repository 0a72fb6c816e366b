package app

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/framework/lifecycle"
	"github.com/zygoboot/zygoboot/boot/internal/framework/looper"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/log"
)

// The class is registered here so that it need not be exported.
func init() { class.Register(aidl.ActivityThreadClass, runActivityThread) }

var logger = log.Logger{Tag: "ActivityThread"}

// An activityThread is an app's process. Its looper owns all of it.
type activityThread struct {
	context   Context
	app       App
	instances map[lifecycle.Token]*Instance
	services  map[lifecycle.Token]*ServiceInstance
	windows   aidl.WindowManager // found for the first input
}

func runActivityThread(args []string) error {
	if stdioIsNull() {
		if err := log.RedirectStdio(); err != nil {
			logger.Warnf("%v", err)
		}
	}
	digits, numbered := strings.CutPrefix(strings.Join(args, " "), aidl.SeqArgument)
	seq, err := strconv.ParseInt(digits, 10, 64)
	if !class.Spawned || numbered && err != nil {
		return errors.New("only the activity manager can start an app; use `am start`")
	}
	activities, err := aidl.GetActivityManager()
	if err != nil {
		return err
	}
	t := &activityThread{
		context:   Context{main: looper.New(), activities: activities, seq: seq, connections: new(connections)},
		instances: map[lifecycle.Token]*Instance{},
		services:  map[lifecycle.Token]*ServiceInstance{},
	}
	// A new system_server would know nothing of this process, which the other zygote may have forked.
	if _, err := activities.LinkToDeath(func() { os.Exit(0) }); err != nil {
		return err
	}
	if !numbered {
		// Whoever asked the zygote directly wants to see the process that it makes.
		logger.Warnf("The activity manager did not start pid %d, so it has no app to run and waits to be killed", os.Getpid())
		select {}
	}
	if err := activities.AttachApplication(seq, aidl.ServeApplicationThread(t)); err != nil {
		return fmt.Errorf("attach: %w", err)
	}
	defer func() {
		if p := recover(); p != nil {
			t.reportCrash(fmt.Sprint("panic: ", p))
			panic(p) // for the runtime to print the stack
		}
	}()
	t.context.main.Loop()
	return nil
}

// stdioIsNull reports whether nobody has given the process a place for its output.
func stdioIsNull() bool {
	var stat unix.Stat_t
	const nullDevice = 1<<8 | 3
	return unix.Fstat(unix.Stdout, &stat) != nil || stat.Rdev == nullDevice
}

func (t *activityThread) BindApplication(info aidl.ApplicationInfo) {
	t.post(func() error { return t.bind(info) })
}

func (t *activityThread) ScheduleTransaction(transaction lifecycle.Transaction) {
	t.post(func() error { return t.execute(transaction) })
}

func (t *activityThread) ScheduleWork(work lifecycle.Work) {
	t.post(func() (err error) {
		var result binder.Binder
		if work.Callback == lifecycle.Receive {
			t.receive(work)
		} else if result, err = t.runService(work); err != nil {
			return err
		}
		return t.context.activities.WorkDone(t.context.seq, work.Serial, result)
	})
}

func (t *activityThread) ServiceChanged(connection lifecycle.Connection, service binder.Binder) {
	t.context.Post(func() { t.context.connections.notify(connection, service) })
}

// post runs step on the main goroutine, and ends the process if it fails.
func (t *activityThread) post(step func() error) {
	t.context.main.Post(func() {
		if err := step(); err != nil {
			t.reportCrash(err.Error())
			os.Exit(1)
		}
	})
}

func (t *activityThread) reportCrash(reason string) {
	log.Logger{Tag: "AndroidRuntime", Buffer: log.Crash}.Errorf(
		"FATAL EXCEPTION: main\nProcess: %s, PID: %d\n%s", t.context.info.Package, os.Getpid(), reason)
	_ = t.context.activities.HandleApplicationCrash(t.context.seq, reason) // the log has it in any case
}

func (t *activityThread) bind(info aidl.ApplicationInfo) error {
	t.context.info = info
	setEnvironment(info)
	pkg, err := findPackage(info)
	if err != nil {
		return err
	}
	// This does nothing if the zygote has run the hook.
	if err := pkg.RunPreload(); err != nil {
		return err
	}
	t.app, t.context.strings = apps[info.Package], pkg.Strings
	if t.app.OnCreate != nil {
		if err := t.app.OnCreate(&t.context); err != nil {
			return fmt.Errorf("unable to create application: %w", err)
		}
	}
	return t.context.activities.FinishAttachApplication(t.context.seq)
}

func findPackage(info aidl.ApplicationInfo) (*packages.Package, error) {
	if info.Standalone {
		return packages.Linked(info.Package)
	}
	pkg := packages.Installed().Lookup(info.Package)
	switch {
	case pkg == nil:
		return nil, packages.Installed().Missing(info.Package)
	case pkg.Elsewhere: // to the zygote, which made the table
		return packages.Linked(info.Package)
	}
	return pkg, nil
}

func (t *activityThread) execute(transaction lifecycle.Transaction) error {
	a := t.instances[transaction.Token]
	if a == nil {
		a = &Instance{Context: &t.context, class: transaction.Class, token: transaction.Token}
		for _, activity := range t.app.Activities {
			if t.app.isClass(activity.Name, a.class) {
				a.activity = activity
			}
		}
		t.instances[a.token] = a
	}
	if err := a.execute(transaction); err != nil {
		return err
	}
	if a.state == lifecycle.Destroyed {
		delete(t.instances, a.token)
		a.window.closeSurface()
	}
	a.scheduleFrame() // none is drawn while it is stopped
	return t.context.activities.TransactionDone(transaction)
}
