package coreutils

import (
	"errors"
	"io"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func cat(c *applet.Call) error {
	c.Flags.Bool("unbuffered", "u", "accepted; output never lags behind input")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	for _, r := range c.Inputs(files) {
		if err := copyOut(c, r); err != nil {
			return err
		}
	}
	return nil
}

// copyOut prints r as it comes. It checks a failure to read, and returns one to
// write. With io.Copy, c.Stdout would keep either, and print no later file.
func copyOut(c *applet.Call, r io.Reader) error {
	for block := make([]byte, 64<<10); ; {
		n, errRead := r.Read(block)
		_, _ = c.Stdout.Write(block[:n]) // Flush reports it
		if err := c.Stdout.Flush(); err != nil || errors.Is(errRead, io.EOF) || !c.Check(errRead) {
			return err
		}
	}
}
