package coreutils

import (
	"fmt"
	"path/filepath"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func rmdir(c *applet.Call) error {
	parents := c.Flags.Bool("parents", "p", "then remove each folder on the way to it")
	dirs, err := c.Parse(1, applet.Unlimited)
	for _, dir := range dirs {
		for {
			if err := syscall.Rmdir(dir); err != nil {
				c.Check(fmt.Errorf("%s: %w", dir, err))
				break
			}
			if dir = filepath.Dir(filepath.Clean(dir)); !*parents || dir == "." || dir == "/" {
				break
			}
		}
	}
	return err
}
