package applet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// ErrHelp is what [Call.Parse] returns for --help. Run passes it on.
var ErrHelp = errors.New("help was asked for")

// Flags reads options as getopt_long does: -ab, -n5, -n 5, --lines=5, --lines 5
// and --. pflag would do, but it imports net, which every daemon
// of the multi-call binary would then initialise on the way to boot.
//
// In a usage text, the word in backquotes names the option's value.
type Flags struct {
	options      []*option
	optionsFirst bool
}

type option struct {
	name, letter, usage string
	set                 func(value string) error
	isSwitch, given     bool
}

// OptionsFirst makes all that follows the first operand an operand too.
func (f *Flags) OptionsFirst() { f.optionsFirst = true }

// Changed reports whether the named option was given.
func (f *Flags) Changed(name string) bool {
	return slices.ContainsFunc(f.options, func(o *option) bool { return o.name == name && o.given })
}

func (f *Flags) add(name, letter, usage string, set func(string) error) *option {
	o := &option{name: name, letter: letter, usage: usage, set: set}
	f.options = append(f.options, o)
	return o
}

// BoolVar defines a switch. Its letter may be empty.
func (f *Flags) BoolVar(p *bool, name, letter, usage string) {
	f.add(name, letter, usage, func(string) error { *p = true; return nil }).isSwitch = true
}

// Bool is like [Flags.BoolVar] with a variable of its own.
func (f *Flags) Bool(name, letter, usage string) *bool {
	p := new(bool)
	f.BoolVar(p, name, letter, usage)
	return p
}

// UintVar defines an option that takes a count.
func (f *Flags) UintVar(p *uint32, name, letter, usage string) {
	f.add(name, letter, usage, func(value string) error {
		n, err := strconv.ParseUint(value, 10, 32)
		if err != nil {
			return fmt.Errorf("--%s takes a whole number, not %q", name, value)
		}
		*p = uint32(n)
		return nil
	})
}

// String defines an option that takes text.
func (f *Flags) String(name, letter, fallback, usage string) *string {
	if fallback != "" {
		usage += fmt.Sprintf(" (default %q)", fallback)
	}
	p := &fallback
	f.add(name, letter, usage, func(value string) error { *p = value; return nil })
	return p
}

// Strings defines an option that may be repeated.
func (f *Flags) Strings(name, letter, usage string) *[]string {
	p := new([]string)
	f.add(name, letter, usage, func(value string) error { *p = append(*p, value); return nil })
	return p
}

func (f *Flags) parse(args []string) (operands []string, err error) {
	for len(args) > 0 && err == nil {
		arg := args[0]
		switch args = args[1:]; {
		case arg == "--":
			return append(operands, args...), nil
		case strings.HasPrefix(arg, "--"):
			args, err = f.long(arg[2:], args)
		case len(arg) > 1 && arg[0] == '-':
			args, err = f.short(arg[1:], args)
		case f.optionsFirst:
			return append([]string{arg}, args...), nil
		default:
			operands = append(operands, arg)
		}
	}
	return operands, err
}

func (f *Flags) long(text string, args []string) (rest []string, err error) {
	name, value, attached := strings.Cut(text, "=")
	switch i := slices.IndexFunc(f.options, func(o *option) bool { return o.name == name }); {
	case name == "help":
		return nil, ErrHelp
	case i < 0:
		return nil, fmt.Errorf("%w option --%s", ErrUnknown, name)
	case attached && f.options[i].isSwitch:
		return nil, fmt.Errorf("--%s takes no value", name)
	case attached:
		return f.options[i].take(append([]string{value}, args...))
	default:
		return f.options[i].take(args)
	}
}

func (f *Flags) short(letters string, args []string) (rest []string, err error) {
	for at, letter := range letters {
		switch i := slices.IndexFunc(f.options, func(o *option) bool { return o.letter == string(letter) }); {
		case i < 0 && letter == 'h':
			return nil, ErrHelp
		case i < 0:
			return nil, fmt.Errorf("%w option -%c", ErrUnknown, letter)
		case !f.options[i].isSwitch && at+1 < len(letters):
			return f.options[i].take(append([]string{letters[at+1:]}, args...))
		default:
			args, err = f.options[i].take(args) // only the last letter can fail here
		}
	}
	return args, err
}

// take sets the option, from the first of args if it needs a value.
func (o *option) take(args []string) (rest []string, err error) {
	if o.given = true; o.isSwitch {
		return args, o.set("")
	}
	if len(args) == 0 {
		return nil, fmt.Errorf("--%s needs a value", o.name)
	}
	return args[1:], o.set(args[0])
}

// help returns a line for each option.
func (f *Flags) help() string {
	forms, width := make([]string, len(f.options)), 0
	for i, o := range f.options {
		if forms[i] = "    --" + o.name; o.letter != "" {
			forms[i] = "-" + o.letter + ", --" + o.name
		}
		if quoted := strings.Split(o.usage, "`"); len(quoted) > 1 {
			forms[i] += " " + quoted[1]
		}
		width = max(width, len(forms[i]))
	}
	var b strings.Builder
	for i, o := range f.options {
		fmt.Fprintf(&b, "  %-*s   %s\n", width, forms[i], strings.ReplaceAll(o.usage, "`", ""))
	}
	return b.String()
}
