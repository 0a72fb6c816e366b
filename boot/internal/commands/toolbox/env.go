package toolbox

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func env(c *applet.Call) error {
	c.Flags.OptionsFirst()
	empty := c.Flags.Bool("ignore-environment", "i", "start with no variables")
	unset := c.Flags.Strings("unset", "u", "remove the variable `NAME`")
	args, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	var variables []string
	if !*empty {
		variables = os.Environ()
	}
	remove := func(name string) {
		variables = slices.DeleteFunc(variables, func(v string) bool { return strings.HasPrefix(v, name+"=") })
	}
	for _, name := range *unset {
		remove(name)
	}
	for ; len(args) > 0 && strings.Contains(args[0], "="); args = args[1:] {
		name, value, _ := strings.Cut(args[0], "=")
		remove(name)
		variables = append(variables, args[0])
		if name == "PATH" { // the command is looked for on the new one
			c.Check(os.Setenv(name, value))
		}
	}
	if len(args) > 0 {
		return execute(c, args, variables)
	}
	for _, v := range variables {
		c.Printf("%s\n", v)
	}
	return nil
}

// execute replaces the process, or fails with the status that a shell would give.
func execute(c *applet.Call, argv, variables []string) error {
	c.Check(os.Setenv("PATH", cmp.Or(os.Getenv("PATH"), "/system/bin")))
	program, err := exec.LookPath(argv[0])
	if err == nil || errors.Is(err, exec.ErrDot) {
		err = fmt.Errorf("exec %s: %w", program, syscall.Exec(program, argv, variables))
	}
	return notStarted(c, err)
}

func notStarted(c *applet.Call, err error) applet.Status {
	c.Check(err)
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return 127
	}
	return 126
}
