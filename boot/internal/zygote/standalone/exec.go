// Package standalone runs an app that has a program of its own. The zygote's
// child, once it has the app's uid, calls [Exec], and that program's main calls [Main].
//
//	import _ "example.com/notes"
//
//	func main() { standalone.Main() }
//
// [RunLinked] gives the same start to an app that has no program of its own.
package standalone

import (
	"errors"
	"os"
	"path"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/rc/aid"
)

// Exec is [aidl.StandaloneClass].
func Exec(args []string) error {
	if len(args) != 4 {
		return errors.New("only system_server runs this class")
	}
	program, name, dataDir, task := args[0], args[1], args[2], args[3]
	if root := path.Dir(path.Dir(path.Clean(program))); root != "/system/app" && root != "/data/app" {
		return errors.New(program + " is no installed app's program")
	}
	task, err := prepare(dataDir, task)
	if err != nil {
		return err
	}
	err = unix.Exec(program, []string{name, task}, os.Environ())
	return &os.PathError{Op: "exec", Path: program, Err: err}
}

// prepare sets up all that an app's init functions may look for, and sends their
// output and their panics to the log. It returns the task as [perform] takes it.
func prepare(dataDir, task string) (string, error) {
	if task == aidl.DescribeArgument {
		fd, err := moveStdin()
		if err != nil {
			return "", err
		}
		task += "=" + strconv.Itoa(fd)
	} else if err := log.RedirectStdio(); err != nil {
		log.Logger{Tag: "Zygote"}.Warnf("%v", err)
	}
	_ = os.Chdir(dataDir) // the app's own start reports a folder that is not usable
	return task, errors.Join(os.Setenv("HOME", dataDir), os.Setenv("USER", aid.Name(uint32(os.Getuid()))))
}

// moveStdin gives standard input a number that outlasts exec, and puts /dev/null in its place.
func moveStdin() (int, error) {
	moved, err := unix.Dup(unix.Stdin)
	if err != nil {
		return 0, os.NewSyscallError("dup", err)
	}
	null, err := os.Open(os.DevNull)
	if err != nil {
		return 0, err
	}
	defer null.Close()
	return moved, os.NewSyscallError("dup3", unix.Dup3(int(null.Fd()), unix.Stdin, 0))
}
