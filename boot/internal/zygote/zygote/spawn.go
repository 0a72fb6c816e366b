package zygote

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/fork"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

// A launch is one child on its way to its main.
type launch struct {
	spec   *zygotechild.Spec
	stdio  []int // none or three
	report int   // where a wrapped child reports its process id, or 0
}

// spawnsByExec resolves the choice of the command line or, failing that, of ro.zygote.spawn.
func spawnsByExec(choice string) (bool, error) {
	if choice == "" {
		choice = property.Get("ro.zygote.spawn")
	}
	switch choice {
	case "exec":
		return true, nil
	case "", "fork":
		if !fork.Available {
			logger.Warnf("built without the fork, which is untested with %s: children start by exec", runtime.Version())
		}
		return !fork.Available, nil
	}
	return false, fmt.Errorf(`ro.zygote.spawn (or -Xspawn:) is %q; want "fork" or "exec"`, choice)
}

// spawn starts a child and returns its process id.
func (z *zygote) spawn(l launch) (pid int, err error) {
	if !z.byExec {
		pid, err = z.forkChild(l)
	}
	if z.byExec { // perhaps only since that fork
		pid, err = z.execChild(l)
	}
	if err != nil {
		return 0, err
	}
	ch, err := z.adopt(pid)
	if err == nil {
		z.assign(ch, l.spec)
	}
	return pid, err
}

func (z *zygote) forkChild(l launch) (int, error) {
	pid, err := z.fork(func() {
		l.must(z.parent.Detach(slices.Concat(l.stdio, []int{l.report})...))
		l.specialize(z)
	})
	if err == nil && pid == 0 {
		runClass(l.spec.Class, l.spec.Args)
	}
	return pid, err
}

// fork turns the zygote to exec for good if something holds a thread, since a
// slow system is of more use than none.
func (z *zygote) fork(specialize func()) (int, error) {
	pid, err := fork.Fork(specialize)
	if errors.Is(err, fork.ErrBusy) {
		z.byExec = true
		why := fmt.Sprintf("%v; children start by exec from now on; look for an app with preload = true whose init function or preload hook leaves a goroutine running", err)
		logger.Errorf("%s", why)
		trace.Mark(control.Failure, z.Socket, why)
	}
	return pid, err
}

// specialize runs in a detached child that has one thread.
func (l launch) specialize(z *zygote) {
	l.must(zygotechild.SetStdio(l.stdio))
	l.must(z.parent.Specialize(l.spec))
	if l.spec.InvokeWith != "" {
		l.must(l.execWrapper(z.executable, z.RuntimeOptions))
	}
}

// must ends a child that could not be made all that was asked.
func (l launch) must(err error) {
	if err == nil {
		return
	}
	name := os.Args[0]
	if l.spec != nil {
		name = l.spec.Name()
	}
	logger.Errorf("cannot start %s: %v", name, err)
	trace.Mark(control.Failure, name, err.Error())
	os.Exit(1)
}

// runClass runs a child's class and ends the process.
func runClass(name string, args []string) {
	class.Spawned = true
	main, err := class.Lookup(name)
	if err == nil {
		err = main(args)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		trace.Mark(control.Failure, os.Args[0], err.Error())
		os.Exit(1)
	}
	os.Exit(0)
}
