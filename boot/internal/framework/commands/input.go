package commands

import (
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/input"
)

const inputUsage = `usage: input [SOURCE] [-d 0] tap X Y
       input [SOURCE] [-d 0] swipe X1 Y1 X2 Y2 [MILLISECONDS]
       input [SOURCE] [-d 0] draganddrop X1 Y1 X2 Y2 [MILLISECONDS]
       input [SOURCE] [-d 0] motionevent DOWN|MOVE|UP|CANCEL X Y
       input [SOURCE] [-d 0] text TEXT
       input [SOURCE] [-d 0] keyevent [--longpress] KEY...
       input [SOURCE] [-d 0] press

SOURCE, such as touchscreen or keyboard, makes no difference. In TEXT, %s is a
space. KEY is a name or a number, such as KEYCODE_HOME, BACK or 66.
`

const (
	defaultSwipe = 300 * time.Millisecond
	swipeStep    = 16 * time.Millisecond
	longPress    = 400 * time.Millisecond
)

// A step is an event and when it is due, counted from the first.
type step struct {
	input.Event
	due time.Duration
}

// Input sends touches and keys to the window in focus.
func Input(args []string) int { return run(inject, inputUsage, args) }

func inject(_ io.Writer, args []string) error {
	verb, args, err := inputVerb(args)
	if err != nil {
		return err
	}
	steps, err := parseSteps(verb, args, os.Stderr)
	if err != nil {
		return err
	}
	windows, err := aidl.GetWindowManager()
	if err != nil {
		return err
	}
	// Scripts send keys to wake and unlock a device, whether or not it has a screen.
	if verb != "keyevent" {
		if _, err := windows.GetDisplay(); err != nil {
			return err
		}
	}
	var began time.Time
	for i, s := range steps {
		if i > 0 {
			time.Sleep(time.Until(began.Add(s.due)))
		}
		if err := windows.InjectInputEvent(s.Event); err != nil {
			return err
		}
		if i == 0 {
			began = time.Now()
		}
	}
	return nil
}

// inputVerb skips the source and the display that may precede the verb.
func inputVerb(args []string) (verb string, rest []string, err error) {
	const sources = "dpad gamepad joystick keyboard mouse stylus touchnavigation touchpad touchscreen trackball"
	verb, rest = subcommand(args)
	if slices.Contains(strings.Fields(sources), verb) {
		verb, rest = subcommand(rest)
	}
	if verb == "-d" {
		var id string
		if id, rest = subcommand(rest); id != "0" {
			return "", nil, usagef("-d %s: the only display is 0", id)
		}
		verb, rest = subcommand(rest)
	}
	return verb, rest, nil
}

func parseSteps(verb string, args []string, warnings io.Writer) ([]step, error) {
	switch verb {
	case "tap":
		at, err := parsePoints(args, 1)
		if err != nil {
			return nil, err
		}
		return []step{touch(input.TouchDown, at[0], 0), touch(input.TouchUp, at[0], 0)}, nil
	case "swipe":
		return parseSwipe(args)
	case "draganddrop":
		steps, err := parseSwipe(args)
		for i := 1; i < len(steps); i++ { // the finger rests before it moves
			steps[i].due += longPress
		}
		return steps, err
	case "press": // of a trackball, which Android turns into this key
		return parseKeys([]string{"DPAD_CENTER"}, warnings)
	case "motionevent":
		name, args := subcommand(args)
		action := slices.Index([]string{"DOWN", "UP", "MOVE", "CANCEL"}, strings.ToUpper(name))
		if action < 0 {
			return nil, usagef("%q is not DOWN, MOVE, UP or CANCEL", name)
		}
		at, err := parsePoints(args, 1)
		if err != nil {
			return nil, err
		}
		return []step{touch(input.Action(action), at[0], 0)}, nil
	case "text":
		return parseText(args)
	case "keyevent":
		return parseKeys(args, warnings)
	}
	return nil, unknownCommand(verb)
}

func touch(action input.Action, at image.Point, due time.Duration) step {
	return step{input.Event{Action: action, At: at}, due}
}

func parsePoints(args []string, n int) ([]image.Point, error) {
	if len(args) != 2*n {
		return nil, usagef("want %d coordinates, not %d", 2*n, len(args))
	}
	points := make([]image.Point, n)
	for i, arg := range args {
		value, err := strconv.ParseFloat(arg, 32)
		if err != nil || math.IsNaN(value) || math.Abs(value) > math.MaxUint16 {
			return nil, usagef("%q is not a coordinate in pixels", arg)
		}
		if i%2 == 0 {
			points[i/2].X = int(math.Floor(value))
		} else {
			points[i/2].Y = int(math.Floor(value))
		}
	}
	return points, nil
}

func parseSwipe(args []string) ([]step, error) {
	duration := defaultSwipe
	if len(args) == 5 {
		const hour = 3_600_000
		ms, err := strconv.Atoi(args[4])
		if err != nil || ms > hour {
			return nil, usagef("%q is not a number of milliseconds up to %d", args[4], hour)
		}
		if ms >= 0 { // as on Android, a negative one means the default
			duration = time.Duration(ms) * time.Millisecond
		}
		args = args[:4]
	}
	ends, err := parsePoints(args, 2)
	if err != nil {
		return nil, err
	}
	from, to := ends[0], ends[1]
	steps := []step{touch(input.TouchDown, from, 0)}
	for due := swipeStep; due < duration; due += swipeStep {
		along := func(distance int) int { return int(time.Duration(distance) * due / duration) }
		steps = append(steps, touch(input.TouchMove, from.Add(image.Pt(along(to.X-from.X), along(to.Y-from.Y))), due))
	}
	return append(steps, touch(input.TouchMove, to, duration), touch(input.TouchUp, to, duration)), nil
}

func parseText(args []string) (steps []step, err error) {
	if len(args) != 1 {
		return nil, usageError("give the text as one argument, with %s for a space")
	}
	if !utf8.ValidString(args[0]) {
		return nil, usagef("%q is not UTF-8", args[0])
	}
	for _, r := range strings.ReplaceAll(args[0], "%s", " ") {
		for _, e := range input.Keystroke(input.Typing(r), r) {
			steps = append(steps, step{Event: e})
		}
	}
	return steps, nil
}

func parseKeys(args []string, warnings io.Writer) (steps []step, err error) {
	// Some libraries put the option after the key.
	held := slices.Contains(args, "--longpress")
	args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--longpress" })
	if len(args) == 0 {
		return nil, usageError("name a key")
	}
	var due time.Duration
	for _, name := range args {
		if strings.HasPrefix(name, "-") {
			return nil, usagef("unknown option %s", name)
		}
		code, known := input.ParseKeyCode(name)
		if !known { // Android has more names, and takes any other as this too
			fmt.Fprintf(warnings, "Warning: no key is named %q, so KEYCODE_UNKNOWN is sent; give its number instead\n", name)
		}
		stroke := input.Keystroke(code, code.Rune(false, false))
		steps = append(steps, step{stroke[0], due})
		if held {
			due += longPress
			stroke[0].Repeat = true
			steps = append(steps, step{stroke[0], due})
		}
		steps = append(steps, step{stroke[1], due})
	}
	return steps, nil
}
