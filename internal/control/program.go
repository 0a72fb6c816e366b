package control

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Program is what a [Run] request starts.
type Program struct {
	Path string
	Args []string // from argv[0] on
	Dir  string
	Env  []string // NAME=VALUE, over those that init gives its services
	IDs  []uint32 // the user, its group and any further groups; root if there are none

	// TempDir is a folder that is made for the user, unless it is there.
	TempDir string

	// Terminal says which of standard input, output and error are one pty. The rest are pipes.
	Terminal [3]bool
	// Raw says that the host passes every key on, so the pty echoes and edits lines.
	// Otherwise the host's terminal has done that, and the pty must not do it again.
	Raw  bool
	Size Size

	// Merged makes standard error the same pipe as standard output, which keeps their order.
	Merged bool

	// Held keeps the program from its first instruction until a tracer has attached to it.
	Held bool

	Cell *Cell // nil if the program has the machine to itself
}

// AppLinkerConfig names the file in /linkerconfig that configures Android's linker for a [Program] whose user is an app's.
const AppLinkerConfig = "ld.config.app.txt"

// A Size is a terminal's.
type Size struct{ Rows, Columns uint16 }

// An Ending is how a program ended.
type Ending struct {
	Status int // 128+Signal, if there is one
	Signal int
}

// switches names the fields that are either on or off.
func (p *Program) switches() map[string]*bool {
	return map[string]*bool{"tty0": &p.Terminal[0], "tty1": &p.Terminal[1], "tty2": &p.Terminal[2], "raw": &p.Raw, "merged": &p.Merged, "held": &p.Held}
}

// Marshal writes fields of the form KEY=VALUE. A list repeats its key.
func (p Program) Marshal() []byte {
	fields := []string{"path=" + p.Path, "dir=" + p.Dir, "temp=" + p.TempDir, "rows=" + itoa(p.Size.Rows), "columns=" + itoa(p.Size.Columns)}
	for _, arg := range p.Args {
		fields = append(fields, "arg="+arg)
	}
	for _, variable := range p.Env {
		fields = append(fields, "env="+variable)
	}
	for _, id := range p.IDs {
		fields = append(fields, "id="+itoa(id))
	}
	for name, on := range p.switches() {
		if *on {
			fields = append(fields, "on="+name)
		}
	}
	if p.Cell != nil {
		fields = append(fields, p.Cell.fields()...)
	}
	return JoinFields(fields...)
}

func itoa[N uint16 | uint32](n N) string { return strconv.FormatUint(uint64(n), 10) }

// ParseProgram undoes [Program.Marshal].
func ParseProgram(body []byte) (Program, error) {
	var p Program
	var errs []error
	number := func(text string, bits int) uint64 {
		n, err := strconv.ParseUint(text, 10, bits)
		errs = append(errs, err)
		return n
	}
	for _, field := range SplitFields(body) {
		switch key, value, _ := strings.Cut(field, "="); {
		case key == "path":
			p.Path = value
		case key == "dir":
			p.Dir = value
		case key == "temp":
			p.TempDir = value
		case key == "arg":
			p.Args = append(p.Args, value)
		case key == "env":
			p.Env = append(p.Env, value)
		case key == "id":
			p.IDs = append(p.IDs, uint32(number(value, 32)))
		case key == "rows":
			p.Size.Rows = uint16(number(value, 16))
		case key == "columns":
			p.Size.Columns = uint16(number(value, 16))
		case key == "on" && p.switches()[value] != nil:
			*p.switches()[value] = true
		case key == "cell":
			p.Cell = &Cell{}
		case key == "share" && p.Cell != nil:
			errs = append(errs, p.Cell.addShare(value))
		case key == "seal" && p.Cell != nil:
			p.Cell.Sealed = append(p.Cell.Sealed, value)
		default:
			errs = append(errs, fmt.Errorf("a program has no field %q", field))
		}
	}
	return p, errors.Join(errs...)
}
