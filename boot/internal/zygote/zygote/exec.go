package zygote

import (
	"errors"
	"os"
	"slices"
	"strconv"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
)

// execInitClass is where a child begins when ro.zygote.spawn is exec. Its
// arguments are the zygote's cgroup, whether it is system_server, the
// descriptor for a wrapper's report, and then its request.
const execInitClass = "com.zygoboot.internal.os.ExecInit"

// RegisterClasses adds the classes through which a child re-enters app_process.
func RegisterClasses(runtimeOptions []string) {
	class.Register(execInitClass, func(args []string) error { return execInit(args, runtimeOptions) })
	class.Register(wrapperInitClass, wrapperInit)
}

func (z *zygote) execChild(l launch) (int, error) {
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		return 0, err
	}
	defer null.Close()
	files := z.parent.InheritedStdio(null)
	for i, fd := range l.stdio {
		files[i] = uintptr(fd)
	}
	report := 0
	if l.report != 0 {
		report, files = len(files), append(files, uintptr(l.report))
	}
	argv := slices.Concat(
		[]string{z.executable}, z.RuntimeOptions,
		[]string{parentDir, execInitClass, string(z.parent.Cgroup), strconv.FormatBool(l.spec.SystemServer), strconv.Itoa(report)},
		l.spec.Arguments(),
	)
	pid, err := syscall.ForkExec(z.executable, argv, &syscall.ProcAttr{
		Env:   os.Environ(),
		Files: files,
		Sys:   &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNS},
	})
	if err != nil {
		return 0, &os.PathError{Op: "exec", Path: z.executable, Err: err}
	}
	return pid, nil
}

// execInit repeats the preload, and then specializes as a forked child would.
// Its arguments need no policy: they grant only what its caller already has.
func execInit(args, runtimeOptions []string) error {
	if len(args) < 3 {
		return errors.New("only the zygote runs this class")
	}
	parent := zygotechild.Parent{Cgroup: zygotechild.Cgroup(args[0])}
	systemServer, errKind := strconv.ParseBool(args[1])
	report, errReport := strconv.Atoi(args[2])
	req, errRequest := zygotewire.Parse(args[3:])
	if err := errors.Join(errKind, errReport, errRequest); err != nil {
		return err
	}
	l := launch{spec: &zygotechild.Spec{Spawn: req.Spawn, SystemServer: systemServer}, report: report}

	// Such a child preloads after its next exec.
	executesAgain := l.spec.InvokeWith != "" || selinux.Enabled()
	if !executesAgain {
		Preload()
	}
	var err error
	parent.Descriptors, err = zygotechild.AuditDescriptors([]int{report})
	l.must(err)
	l.must(parent.SpecializeExecuted(l.spec))
	if executesAgain {
		executable, err := os.Executable()
		l.must(err)
		l.must(l.execWrapper(executable, runtimeOptions))
	}
	runClass(l.spec.Class, l.spec.Args)
	return nil
}
