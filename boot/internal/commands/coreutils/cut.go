package coreutils

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func cut(c *applet.Call) error {
	characters := c.Flags.String("characters", "c", "", "print the characters in `LIST`")
	fields := c.Flags.String("fields", "f", "", "print the fields in `LIST`")
	delimiter := c.Flags.String("delimiter", "d", "\t", "the `DELIMITER` between fields")
	onlyDelimited := c.Flags.Bool("only-delimited", "s", "leave out lines that have no delimiter")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	if (*characters == "") == (*fields == "") {
		return c.Misuse(errors.New("give either -c or -f"))
	}
	spans, err := parseSpans(*characters + *fields)
	if err != nil {
		return err
	}
	if *characters != "" {
		*delimiter = ""
	}
	for line := range c.AllLines(files) {
		if !strings.Contains(line, *delimiter) {
			if !*onlyDelimited {
				c.Printf("%s\n", line)
			}
			continue
		}
		var kept []string
		for i, part := range strings.Split(line, *delimiter) {
			if slices.ContainsFunc(spans, func(s span) bool { return s.first <= i+1 && i+1 <= s.last }) {
				kept = append(kept, part)
			}
		}
		c.Printf("%s\n", strings.Join(kept, *delimiter))
	}
	return nil
}

type span struct{ first, last int }

func parseSpans(list string) ([]span, error) {
	var spans []span
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, errFirst := strconv.Atoi(cmp.Or(from, "1"))
		last, errLast := strconv.Atoi(cmp.Or(to, strconv.Itoa(math.MaxInt32)))
		if errFirst != nil || errLast != nil || from+to == "" || first < 1 || last < first {
			return nil, fmt.Errorf("%q is not N, N-M, N- or -M, counted from 1", item)
		}
		spans = append(spans, span{first, last})
	}
	return spans, nil
}
