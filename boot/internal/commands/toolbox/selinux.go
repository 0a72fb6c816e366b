package toolbox

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
)

func getenforce(c *applet.Call) error {
	if _, err := c.Parse(0, 0); err != nil {
		return err
	}
	switch {
	case !selinux.Enabled():
		c.Printf("Disabled\n")
	case selinux.Enforcing():
		c.Printf("Enforcing\n")
	default:
		c.Printf("Permissive\n")
	}
	return nil
}

// parseWithSELinux is [applet.Call.Parse] for a command that is of no use without a policy.
func parseWithSELinux(c *applet.Call, least, most int) ([]string, error) {
	args, err := c.Parse(least, most)
	if err == nil && !selinux.Enabled() {
		err = selinux.ErrDisabled
	}
	return args, err
}

func setenforce(c *applet.Call) error {
	args, err := parseWithSELinux(c, 1, 1)
	if err != nil {
		return err
	}
	switch strings.ToLower(args[0]) {
	case "1", "enforcing":
		return selinux.SetEnforcing(true)
	case "0", "permissive":
		return selinux.SetEnforcing(false)
	}
	return c.Misuse(fmt.Errorf("%q is not a mode", args[0]))
}

func chcon(c *applet.Call) error {
	noFollow := c.Flags.Bool("no-dereference", "h", "change a symbolic link, not what it leads to")
	recursive := c.Flags.Bool("recursive", "R", "change what is in folders too")
	verbose := c.Flags.Bool("verbose", "v", "name each file")
	args, err := parseWithSELinux(c, 2, applet.Unlimited)
	if err != nil {
		return err
	}
	if err := selinux.CheckContext(args[0]); err != nil {
		return err
	}
	change := func(name string, _ fs.DirEntry, err error) error {
		if c.Check(err) && c.Check(selinux.SetLabel(name, args[0])) && *verbose {
			c.Printf("chcon '%s' to %s\n", name, args[0])
		}
		if !*recursive {
			return fs.SkipAll
		}
		return nil
	}
	for _, name := range args[1:] {
		if !*noFollow {
			if name, err = filepath.EvalSymlinks(name); !c.Check(err) {
				continue
			}
		}
		c.Check(filepath.WalkDir(name, change))
	}
	return nil
}

func restorecon(c *applet.Call) error {
	var r selinux.Restore
	c.Flags.BoolVar(&r.Recursive, "recursive", "R", "label what is in folders too")
	c.Flags.BoolVar(&r.Recursive, "recurse", "r", "the same as -R")
	c.Flags.BoolVar(&r.DryRun, "dry-run", "n", "change nothing")
	verbose := c.Flags.Bool("verbose", "v", "print each change")
	c.Flags.Bool("force", "F", "accepted; every file is looked at")
	c.Flags.Bool("data", "D", "accepted; apps' folders are always labelled")
	names, err := parseWithSELinux(c, 1, applet.Unlimited)
	if err != nil {
		return err
	}
	if *verbose {
		r.Changed = func(name, from, to string) {
			c.Printf("Relabeling %s from %s to %s.\n", applet.Harmless(name), from, to)
		}
	}
	for _, name := range names {
		c.Check(selinux.Restorecon(name, r))
	}
	return nil
}

func runcon(c *applet.Call) error {
	c.Flags.OptionsFirst()
	args, err := parseWithSELinux(c, 2, applet.Unlimited)
	if err != nil {
		return err
	}
	runtime.LockOSThread() // the context is the thread's
	if err := selinux.SetExec(args[0]); err != nil {
		return err
	}
	return applet.Execute(c, args[1:], os.Environ())
}

// contextOf is for the columns of ps.
func contextOf(t task) string {
	if context, err := selinux.ProcessContext(t.TID); err == nil && selinux.Enabled() {
		return context
	}
	return "-"
}
