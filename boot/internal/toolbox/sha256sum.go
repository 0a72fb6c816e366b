package toolbox

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/applet"
)

func sha256sum(c *applet.Call) error {
	brief := c.Flags.BoolP("brief", "b", false, "print the digest alone")
	check := c.Flags.BoolP("check", "c", false, "check the digests that the files list")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	c.EachInput(files, func(name string, r io.Reader) error {
		if *check {
			return checkDigests(c, name, r)
		}
		sum, err := digest(r)
		if err == nil && *brief {
			c.Printf("%s\n", sum)
		} else if err == nil {
			c.Printf("%s  %s\n", sum, name)
		}
		return err
	})
	return nil
}

func digest(r io.Reader) (string, error) {
	h := sha256.New()
	_, err := io.Copy(h, r)
	return hex.EncodeToString(h.Sum(nil)), err
}

func checkDigests(c *applet.Call, list string, r io.Reader) error {
	const digits = 2 * sha256.Size
	var lines, failed int
	err := applet.Lines(r, func(line string) {
		lines++
		if len(line) <= digits+2 || line[digits] != ' ' {
			c.Check(fmt.Errorf("%s:%d: not a digest and a file name", list, lines))
			return
		}
		file, verdict := strings.TrimSuffix(line[digits+2:], "\r"), "FAILED"
		c.EachInput([]string{file}, func(_ string, r io.Reader) error {
			sum, err := digest(r)
			if err == nil && strings.EqualFold(sum, line[:digits]) {
				verdict = "OK"
			}
			return err
		})
		if verdict != "OK" {
			failed++
		}
		c.Printf("%s: %s\n", file, verdict)
	})
	switch {
	case err != nil:
		return err
	case lines == 0:
		return fmt.Errorf("%s lists no digests", list)
	case failed > 0:
		return fmt.Errorf("%s: %d of %d did not match", list, failed, lines)
	}
	return nil
}
