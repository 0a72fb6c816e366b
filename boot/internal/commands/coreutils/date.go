package coreutils

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func date(c *applet.Call) error {
	utc := c.Flags.Bool("utc", "u", "use UTC")
	other := c.Flags.String("date", "d", "", "print this `DATE`, not the present")
	set := c.Flags.String("set", "s", "", "set the clock to this `DATE`")
	args, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	format, ok := strings.CutPrefix(append(args, "+%a %b %e %T %Z %Y")[0], "+")
	if !ok {
		return c.Misuse(fmt.Errorf("the format %q does not start with +", format))
	}
	t := time.Now()
	if *utc {
		t = t.UTC()
	}
	if text := cmp.Or(*set, *other); text != "" {
		if t, err = parseDate(text, t.Location()); err != nil {
			return err
		}
	}
	if *set != "" {
		now, err := unix.TimeToTimespec(t)
		if err == nil {
			err = unix.ClockSettime(unix.CLOCK_REALTIME, &now)
		}
		if err != nil {
			return fmt.Errorf("set the clock: %w", err)
		}
	}
	c.Printf("%s\n", strftime(format, t))
	return nil
}

func parseDate(text string, zone *time.Location) (time.Time, error) {
	if seconds, err := strconv.ParseInt(text[1:], 10, 64); text[0] == '@' && err == nil {
		return time.Unix(seconds, 0).In(zone), nil
	}
	for _, layout := range []string{time.DateTime, time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not @SECONDS or YYYY-MM-DD[ hh:mm:ss]", text)
}

// strftime leaves what it does not know as it is, as C's does.
func strftime(format string, t time.Time) string {
	fraction := fmt.Sprintf("%09d", t.Nanosecond())
	pairs := []string{"%%", "%", "%n", "\n", "%t", "\t", "%s", fmt.Sprint(t.Unix()), "%N", fraction, "%3N", fraction[:3], "%6N", fraction[:6]}
	for verb, layout := range map[string]string{
		"%a": "Mon", "%A": "Monday", "%b": "Jan", "%B": "January", "%d": "02", "%D": "01/02/06", "%e": "_2", "%F": time.DateOnly,
		"%H": "15", "%I": "03", "%j": "002", "%m": "01", "%M": "04", "%p": "PM", "%R": "15:04", "%S": "05", "%T": time.TimeOnly,
		"%y": "06", "%Y": "2006", "%z": "-0700", "%Z": "MST",
	} {
		pairs = append(pairs, verb, t.Format(layout))
	}
	return strings.NewReplacer(pairs...).Replace(format)
}
