// Package selinux is the guest's libselinux: the kernel's policy, the contexts
// of processes and files, and the checks that daemons make on the policy's behalf.
//
//	if selinux.Enabled() {
//		err = selinux.Restorecon("/data/misc", selinux.Restore{Recursive: true})
//	}
//
// It uses raw descriptors and starts no goroutine, so a zygote may call it.
package selinux

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// Dir is where init mounts the kernel's interface, and only if it has loaded a policy.
const Dir = "/sys/fs/selinux"

// ErrDisabled is the error of whatever needs a policy, in a guest without one.
var ErrDisabled = errors.New("SELinux is disabled; boot with --selinux")

var enabled = sync.OnceValue(func() bool { return unix.Access(Dir+"/enforce", unix.F_OK) == nil })

// Enabled reports whether the guest has a policy.
func Enabled() bool { return enabled() }

// Enforcing reports whether denials take effect. If that cannot be told, they do.
func Enforcing() bool {
	text, _ := readFile(Dir + "/enforce")
	return text != "0"
}

// SetEnforcing turns the effect of denials on or off.
func SetEnforcing(on bool) error { return ctlfile.Write(Dir+"/enforce", digit(on)) }

// SetBoolean changes one of the policy's switches.
func SetBoolean(name string, on bool) error {
	err := ctlfile.Write(Dir+"/booleans/"+name, digit(on))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the policy has no boolean %q", name)
	}
	if err != nil {
		return err
	}
	return ctlfile.Write(Dir+"/commit_pending_bools", "1")
}

func digit(on bool) string {
	if on {
		return "1"
	}
	return "0"
}

// CheckContext reports a context that the policy lacks. The kernel lets a privileged caller put one on a file.
func CheckContext(context string) error {
	_, err := ask("context", context)
	return err
}

// Transition returns the context that a process gets by executing a program with that label.
func Transition(process, program string) (string, error) {
	class, err := readFile(Dir + "/class/process/index")
	if err != nil {
		return "", err
	}
	return ask("create", process+" "+program+" "+class)
}

// ask puts a question to the policy.
func ask(file, question string) (string, error) {
	path := Dir + "/" + file
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer unix.Close(fd)
	if _, err := unix.Write(fd, []byte(question)); err != nil {
		return "", fmt.Errorf("ask the policy about %s: %w", question, explain(err))
	}
	return readAll(fd, path)
}

// explain says what the kernel means by EINVAL, wherever it is given a context.
func explain(err error) error {
	if errors.Is(err, unix.EINVAL) {
		return fmt.Errorf("the policy has no such context (%w)", unix.EINVAL)
	}
	return err
}

func readNumber(path string) (int, error) {
	text, err := readFile(path)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(text)
}

// readFile returns a file's text without the newline or NUL at its end. os.ReadFile would start the poller.
func readFile(path string) (string, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer unix.Close(fd)
	return readAll(fd, path)
}

func readAll(fd int, path string) (string, error) {
	var text []byte
	var chunk [2048]byte
	for {
		n, err := unix.Read(fd, chunk[:])
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			return "", &fs.PathError{Op: "read", Path: path, Err: err}
		}
		text = append(text, chunk[:n]...)
		if n < len(chunk) {
			return strings.TrimRight(string(text), "\x00\n"), nil
		}
	}
}
