package coreutils

import "github.com/zygoboot/zygoboot/boot/internal/commands/applet"

func clearScreen(c *applet.Call) error {
	if _, err := c.Parse(0, 0); err != nil {
		return err
	}
	c.Printf("\x1b[2J\x1b[H") // erase the display, and move to its corner
	return nil
}
