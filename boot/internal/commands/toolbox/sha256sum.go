package toolbox

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func sha256sum(c *applet.Call) error {
	brief := c.Flags.Bool("brief", "b", "print the digest alone")
	check := c.Flags.Bool("check", "c", "check the digests that the files list")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	for name, r := range c.Inputs(files) {
		if *check {
			c.Check(checkDigests(c, name, r))
		} else if sum := digest(c, r); sum != "" && *brief {
			c.Printf("%s\n", sum)
		} else if sum != "" {
			c.Printf("%s  %s\n", sum, name)
		}
	}
	return nil
}

// digest returns "" for what it could not read to the end.
func digest(c *applet.Call, r io.Reader) string {
	h := sha256.New()
	if _, err := io.Copy(h, r); !c.Check(err) {
		return ""
	}
	return hex.EncodeToString(h.Sum(nil))
}

func checkDigests(c *applet.Call, list string, r io.Reader) error {
	const digits = 2 * sha256.Size
	var lines, failed int
	for line := range c.Lines(r) {
		lines++
		if line = strings.TrimRight(line, "\r\n"); len(line) <= digits+2 || line[digits] != ' ' {
			c.Check(fmt.Errorf("%s:%d: not a digest and a file name", list, lines))
			continue
		}
		file, verdict := line[digits+2:], "FAILED"
		for _, contents := range c.Inputs([]string{file}) {
			if strings.EqualFold(digest(c, contents), line[:digits]) {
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
