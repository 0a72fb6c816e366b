package coreutils

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

// A sortKey is a span of fields and how to compare it.
type sortKey struct {
	span
	fold, numeric, reverse bool
}

func sortLines(c *applet.Call) error {
	whole := sortKey{span: span{1, math.MaxInt32}}
	c.Flags.BoolVar(&whole.fold, "ignore-case", "f", "ignore case")
	c.Flags.BoolVar(&whole.numeric, "numeric-sort", "n", "compare numbers")
	c.Flags.BoolVar(&whole.reverse, "reverse", "r", "put the greatest first")
	unique := c.Flags.Bool("unique", "u", "print the first of equal lines only")
	separator := c.Flags.String("field-separator", "t", "", "the `SEPARATOR` of fields, in place of white space")
	specs := c.Flags.Strings("key", "k", "compare these fields, counted from 1: `FIELD[,FIELD][fnr]`")
	files, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	keys := []sortKey{whole}
	for i, spec := range *specs {
		key, err := parseSortKey(spec, whole)
		if err != nil {
			return err
		}
		keys = append(keys[:i], key)
	}
	compare := func(a, b string) (order int) {
		for _, k := range keys {
			if len(*specs) == 0 {
				return k.compare(a, b)
			}
			order = cmp.Or(order, k.compare(k.of(a, *separator), k.of(b, *separator)))
		}
		return order
	}
	lines := slices.Collect(c.AllLines(files))
	if *unique {
		slices.SortStableFunc(lines, compare)
		lines = slices.CompactFunc(lines, func(a, b string) bool { return compare(a, b) == 0 })
	} else {
		slices.SortFunc(lines, func(a, b string) int { return cmp.Or(compare(a, b), sortKey{reverse: whole.reverse}.compare(a, b)) })
	}
	for _, line := range lines {
		c.Printf("%s\n", line)
	}
	return nil
}

// parseSortKey gives a key that has no letters of its own those of whole.
func parseSortKey(spec string, whole sortKey) (sortKey, error) {
	from, to, _ := strings.Cut(spec, ",")
	spans, err := parseSpans(strings.TrimRight(from, "fnr") + "-" + strings.TrimRight(to, "fnr"))
	if err != nil {
		return whole, fmt.Errorf("%q is not FIELD[,FIELD][fnr], counted from 1", spec)
	}
	if whole.span = spans[0]; strings.ContainsAny(spec, "fnr") {
		return sortKey{spans[0], strings.Contains(spec, "f"), strings.Contains(spec, "n"), strings.Contains(spec, "r")}, nil
	}
	return whole, nil
}

func (k sortKey) of(line, separator string) string {
	var fields []string
	if separator != "" {
		fields, line = strings.Split(line, separator), ""
	}
	for line != "" { // as POSIX has it, a field includes the blanks before it
		rest := strings.TrimLeftFunc(strings.TrimLeft(line, " \t"), func(r rune) bool { return r != ' ' && r != '\t' })
		fields, line = append(fields, line[:len(line)-len(rest)]), rest
	}
	return strings.Join(fields[min(k.first-1, len(fields)):min(k.last, len(fields))], separator)
}

func (k sortKey) compare(a, b string) int {
	if k.reverse {
		a, b = b, a
	}
	switch {
	case k.numeric:
		return cmp.Compare(applet.LeadingNumber(a), applet.LeadingNumber(b))
	case k.fold:
		return strings.Compare(strings.ToUpper(a), strings.ToUpper(b))
	}
	return strings.Compare(a, b)
}
