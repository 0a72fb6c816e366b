package coreutils

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func tr(c *applet.Call) error {
	c.Flags.OptionsFirst()
	complement := c.Flags.Bool("complement", "c", "take the bytes that are not in the first set")
	remove := c.Flags.Bool("delete", "d", "delete those of the first set")
	squeeze := c.Flags.Bool("squeeze-repeats", "s", "print one for each run of a byte of the last set")
	args, err := c.Parse(1, 2)
	if err != nil {
		return err
	}
	from, errFrom := parseSet(args[0])
	to, errTo := parseSet(append(args, "")[1])
	if err := errors.Join(errFrom, errTo); err != nil {
		return err
	}
	if *complement {
		listed := from
		from = bytesWhere(func(b byte) bool { return bytes.IndexByte(listed, b) < 0 })
	}
	if len(to) == 0 {
		if !*remove && !*squeeze {
			return c.Misuse(errors.New("translating takes two sets"))
		}
		to = from
	}
	var table [256]struct {
		becomes           byte
		changed, squeezed bool
	}
	for i, b := range from {
		table[b].becomes, table[b].changed = to[min(i, len(to)-1)], true
	}
	for _, b := range to {
		table[b].squeezed = *squeeze
	}
	for block, previous := make([]byte, 32<<10), -1; ; {
		n, err := c.Stdin.Read(block)
		for _, b := range block[:n] {
			if table[b].changed && *remove {
				continue
			} else if table[b].changed {
				b = table[b].becomes
			}
			if !table[b].squeezed || int(b) != previous {
				_ = c.Stdout.WriteByte(b) // Flush reports it
			}
			previous = int(b)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err := errors.Join(err, c.Stdout.Flush()); err != nil {
			return err
		}
	}
}

func parseSet(text string) (set []byte, err error) {
	for text != "" {
		if end := strings.Index(text, ":]"); strings.HasPrefix(text, "[:") && end > 0 {
			class, err := regexp.Compile("[" + text[:end+2] + "]")
			if err != nil {
				return nil, fmt.Errorf("unknown class %s", text[:end+2])
			}
			set, text = append(set, bytesWhere(func(b byte) bool { return class.Match([]byte{b}) })...), text[end+2:]
			continue
		}
		first, rest := nextByte(text)
		last := first
		if len(rest) > 1 && rest[0] == '-' {
			if last, rest = nextByte(rest[1:]); last < first {
				return nil, fmt.Errorf("the range %c-%c runs backwards", first, last)
			}
		}
		set, text = append(set, bytesWhere(func(b byte) bool { return first <= b && b <= last })...), rest
	}
	return set, nil
}

// nextByte reads one byte of a set, which may be written as in C.
func nextByte(text string) (b byte, rest string) {
	if text[0] != '\\' || len(text) == 1 {
		return text[0], text[1:]
	}
	for end := min(4, len(text)); end > 1; end-- {
		if n, err := strconv.ParseUint(text[1:end], 8, 8); err == nil {
			return byte(n), text[end:]
		}
	}
	if i := strings.IndexByte("abfnrtv", text[1]); i >= 0 {
		return "\a\b\f\n\r\t\v"[i], text[2:]
	}
	return text[1], text[2:]
}

func bytesWhere(wanted func(byte) bool) (set []byte) {
	for b := range 256 {
		if wanted(byte(b)) {
			set = append(set, byte(b))
		}
	}
	return set
}
