package coreutils

import (
	"os"
	"slices"
	"strings"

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
		return applet.Execute(c, args, variables)
	}
	for _, v := range variables {
		c.Printf("%s\n", v)
	}
	return nil
}
