package pid1

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
)

// lacks reports whether the system is without what a keyword needs.
func lacks(k keyword.Keyword) bool {
	return k.Needs != "" && (k.Needs != keyword.SELinux || !selinux.Enabled())
}

// listenForLogd makes logd's socket, in logd's context as if for its service.
func listenForLogd() (socket *os.File, err error) {
	var context string
	if selinux.Enabled() {
		context, _ = launch.DomainOf("/system/bin/logd") // if it has none, its start says so
	}
	err = selinux.WithSocketContext(context, func() (err error) {
		socket, err = logwire.Listen(logwire.WriteSocket)
		return err
	})
	return socket, err
}

// enforce labels init's own sockets and files, and has the policy take effect before any service runs.
func (d *daemon) enforce() error {
	err := errors.Join(
		selinux.LabelNew(logwire.WriteSocket, fs.ModeSocket),
		selinux.LabelNew(propertywire.Socket, fs.ModeSocket),
		selinux.LabelNew(propertyarea.Path, 0),
	)
	if err != nil {
		d.fail("selinux", err.Error())
	}
	if d.props.Get(selabel.ModeProperty) == "permissive" {
		return nil // as the kernel starts
	}
	return selinux.SetEnforcing(true)
}

// labelMounted labels /data, if that is what has just been mounted.
func labelMounted(target string) error {
	if path.Clean(target) != "/data" || !selinux.Enabled() {
		return nil
	}
	defer trace.Span(control.Stage, "label_data", "")()
	return selinux.LabelData()
}

// labelling adds to a command that, if it makes the file named by one of its arguments, the file gets its label.
func labelling(argument int, command func(args []string) error) func([]string) error {
	return func(args []string) error {
		if !selinux.Enabled() {
			return command(args)
		}
		_, absent := os.Lstat(args[argument])
		if err := command(args); err != nil || absent == nil {
			return err
		}
		return selinux.Restorecon(args[argument], selinux.Restore{})
	}
}

func restoreconRecursive(args []string) error {
	return restorecon(append([]string{"--recursive"}, args...))
}

// restorecon takes Android's other flags too. They concern encrypted storage and a digest, and change nothing here.
func restorecon(args []string) error {
	r := selinux.Restore{Recursive: slices.Contains(args, "--recursive"), CrossFilesystems: slices.Contains(args, "--cross-filesystems")}
	var errs []error
	for _, name := range args {
		if !strings.HasPrefix(name, "--") {
			errs = append(errs, selinux.Restorecon(name, r))
		}
	}
	return errors.Join(errs...)
}

// setcon is in the scripts of Android 4 and 5, whose init had not yet left the kernel's domain.
func setcon(args []string) error {
	own, err := selinux.Current()
	if err == nil && own != args[0] {
		return fmt.Errorf("init runs as %s from its start, and cannot change that", own)
	}
	return err
}

func setenforce(args []string) error {
	on, err := parseSwitch(args[0])
	if err != nil {
		return err
	}
	return selinux.SetEnforcing(on)
}

func setsebool(args []string) error {
	on, err := parseSwitch(args[1])
	if err != nil {
		return err
	}
	return selinux.SetBoolean(args[0], on)
}

func parseSwitch(word string) (bool, error) {
	switch strings.ToLower(word) {
	case "1", "true", "on":
		return true, nil
	case "0", "false", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither 0 nor 1", word)
}
