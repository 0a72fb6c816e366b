package toolbox

import (
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

// su takes the arguments of a userdebug build's. It is not set-uid, so it only gives privilege up.
func su(c *applet.Call) error {
	c.Flags.OptionsFirst()
	args, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	var who identity
	if len(args) > 0 {
		if who, err = parseIdentity(args[0]); err != nil {
			return err
		}
		args = args[1:]
	}
	if os.Geteuid() != 0 {
		return errors.New("only root may change user")
	}
	// The uid goes last: once it has changed, the process may no longer set its groups.
	if err = errors.Join(syscall.Setgroups(who.groups), syscall.Setgid(who.gid)); err == nil {
		err = syscall.Setuid(who.uid)
	}
	if err != nil {
		return fmt.Errorf("become %s: %w", idName(who.uid), err)
	}
	if len(args) == 0 || args[0] == "-c" {
		args = append([]string{"sh"}, args...)
	}
	if err := errors.Join(os.Setenv("USER", idName(who.uid)), os.Setenv("LOGNAME", idName(who.uid))); err != nil {
		return err
	}
	return applet.Execute(c, args, os.Environ())
}
