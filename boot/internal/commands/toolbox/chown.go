package toolbox

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func chown(c *applet.Call) error { return changeOwner(c, "") }
func chgrp(c *applet.Call) error { return changeOwner(c, ":") }

// changeOwner reads prefix and the first operand together as USER:GROUP.
func changeOwner(c *applet.Call, prefix string) error {
	links := c.Flags.Bool("no-dereference", "h", "change links, not what they point to")
	recursive := c.Flags.Bool("recursive", "R", "change all that is in folders, following no link")
	args, err := c.Parse(2, applet.Unlimited)
	if err != nil {
		return err
	}
	ids := [2]int{-1, -1}
	for i, name := range strings.SplitN(strings.Replace(prefix+args[0], ".", ":", 1), ":", 2) { // Android's scripts still write system.system
		if name == "" {
			continue
		}
		if ids[i], err = lookupID(name); err != nil {
			return err
		}
	}
	for _, file := range args[1:] {
		switch {
		case *recursive:
			c.Check(filepath.WalkDir(file, func(path string, _ fs.DirEntry, err error) error {
				if c.Check(err) {
					c.Check(os.Lchown(path, ids[0], ids[1]))
				}
				return nil
			}))
		case *links:
			c.Check(os.Lchown(file, ids[0], ids[1]))
		default:
			c.Check(os.Chown(file, ids[0], ids[1]))
		}
	}
	return nil
}
