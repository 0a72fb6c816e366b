package coreutils

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

// followInterval is how often tail -f looks for more.
const followInterval = 250 * time.Millisecond

// An amount is what -n or -c asked for.
type amount struct {
	n                int64
	bytes, fromStart bool
}

// eachPortion reads the options that head and tail share, and calls show for each file.
func eachPortion(c *applet.Call, single *bool, show func(amount, io.Reader) error) error {
	if len(c.Args) > 0 && len(c.Args[0]) > 1 && strings.TrimRight(c.Args[0], "0123456789") == "-" {
		c.Args = slices.Concat([]string{"-n", c.Args[0][1:]}, c.Args[1:])
	}
	lines := c.Flags.String("lines", "n", "10", "count `N` lines")
	bytes := c.Flags.String("bytes", "c", "", "count `N` bytes; K, M or G may follow")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	a, err := parseAmount(cmp.Or(*bytes, *lines))
	if a.bytes = *bytes != ""; err != nil {
		return err
	}
	if len(files) > 1 && *single {
		return c.Misuse(errors.New("only one file can be followed"))
	}
	gap := ""
	for name, r := range c.Inputs(files) {
		if len(files) > 1 {
			c.Printf("%s==> %s <==\n", gap, name)
			gap = "\n"
		}
		c.Check(show(a, r))
	}
	return nil
}

func parseAmount(text string) (a amount, err error) {
	digits, fromStart := strings.CutPrefix(strings.ToUpper(text), "+")
	shift := 0
	if i := strings.IndexAny(digits, "KMG"); i > 0 && i == len(digits)-1 {
		digits, shift = digits[:i], 10*(1+strings.IndexByte("KMG", digits[i]))
	}
	n, err := strconv.ParseUint(digits, 10, 62-shift)
	if err != nil {
		return a, fmt.Errorf("%q is not a count", text)
	}
	return amount{n: int64(n << shift), fromStart: fromStart}, nil
}

func head(c *applet.Call) error {
	return eachPortion(c, new(false), func(a amount, r io.Reader) error {
		if a.bytes || a.n == 0 {
			return copyOut(c, io.LimitReader(r, a.n))
		}
		for line := range c.Lines(r) {
			c.Printf("%s", line)
			if a.n--; a.n == 0 {
				break
			}
		}
		return nil
	})
}

func tail(c *applet.Call) error {
	follow := c.Flags.Bool("follow", "f", "then print what is added to the file")
	return eachPortion(c, follow, func(a amount, r io.Reader) error {
		var err error
		if a.bytes {
			err = tailBytes(c, a, r)
		} else {
			tailLines(c, a, r)
		}
		if f, ok := r.(*os.File); ok && *follow && err == nil {
			return followFile(c, f)
		}
		return err
	})
}

func tailLines(c *applet.Call, a amount, r io.Reader) {
	var kept []string
	for line := range c.Lines(r) {
		if !a.fromStart {
			kept = lastOf(append(kept, line), a.n)
		} else if a.n--; a.n <= 0 {
			c.Printf("%s", line)
		}
	}
	c.Printf("%s", strings.Join(kept, ""))
}

func tailBytes(c *applet.Call, a amount, r io.Reader) error {
	if a.fromStart {
		if _, err := io.Copy(io.Discard, io.LimitReader(r, a.n-1)); err != nil {
			return err
		}
		return copyOut(c, r)
	}
	var kept []byte
	for block := make([]byte, 32<<10); ; {
		n, err := r.Read(block)
		if kept = lastOf(append(kept, block[:n]...), a.n); errors.Is(err, io.EOF) {
			_, err = c.Stdout.Write(kept)
			return err
		} else if err != nil {
			return err
		}
	}
}

func lastOf[T any](s []T, n int64) []T { return s[max(int64(len(s))-n, 0):] }

func followFile(c *applet.Call, f *os.File) error {
	for {
		info, err := f.Stat()
		if err != nil || !info.Mode().IsRegular() { // a pipe has ended for good
			return err
		}
		if offset, _ := f.Seek(0, io.SeekCurrent); offset > info.Size() && info.Size() > 0 { // truncated and begun again
			_, err = f.Seek(0, io.SeekStart)
		}
		_, errCopy := io.Copy(c.Stdout, f)
		if err := cmp.Or(err, errCopy, c.Stdout.Flush()); err != nil {
			return err
		}
		time.Sleep(followInterval)
	}
}
