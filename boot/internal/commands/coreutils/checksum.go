package coreutils

import (
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

// checksum returns the command for a kind of digest.
func checksum(newHash func() hash.Hash) func(*applet.Call) error {
	return func(c *applet.Call) error { return printDigests(c, newHash()) }
}

func printDigests(c *applet.Call, h hash.Hash) error {
	brief := c.Flags.Bool("brief", "b", "print the digest alone")
	check := c.Flags.Bool("check", "c", "check the digests that the files list")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	for name, r := range c.Inputs(files) {
		if *check {
			c.Check(checkDigests(c, h, name, r))
		} else if sum := digest(c, h, r); sum != "" && *brief {
			c.Printf("%s\n", sum)
		} else if sum != "" {
			c.Printf("%s  %s\n", sum, name)
		}
	}
	return nil
}

// digest returns "" for what it could not read to the end.
func digest(c *applet.Call, h hash.Hash, r io.Reader) string {
	h.Reset()
	if _, err := io.Copy(h, r); !c.Check(err) {
		return ""
	}
	return hex.EncodeToString(h.Sum(nil))
}

func checkDigests(c *applet.Call, h hash.Hash, list string, r io.Reader) error {
	digits := 2 * h.Size()
	var lines, failed int
	for line := range c.Lines(r) {
		lines++
		if line = strings.TrimRight(line, "\r\n"); len(line) <= digits+2 || line[digits] != ' ' {
			c.Check(fmt.Errorf("%s:%d: not a digest and a file name", list, lines))
			continue
		}
		file, verdict := line[digits+2:], "FAILED"
		for _, contents := range c.Inputs([]string{file}) {
			if strings.EqualFold(digest(c, h, contents), line[:digits]) {
				verdict = "OK"
			}
		}
		if verdict != "OK" {
			failed++
		}
		c.Printf("%s: %s\n", file, verdict)
	}
	switch {
	case lines == 0:
		return fmt.Errorf("%s lists no digests", list)
	case failed > 0:
		return fmt.Errorf("%s: %d of %d did not match", list, failed, lines)
	}
	return nil
}
