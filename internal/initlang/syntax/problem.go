package syntax

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/rc/printable"
)

// A Pos is a line of a file. Line 0 stands for the file as a whole.
type Pos struct {
	File string
	Line int
}

// String returns "file:line", or the file alone for line 0.
func (p Pos) String() string {
	if p.Line == 0 {
		return printable.String(p.File)
	}
	return printable.String(p.File) + ":" + strconv.Itoa(p.Line)
}

// A Problem is a mistake in a file or, if Warning is set, a likely one.
type Problem struct {
	Pos     Pos
	Warning bool
	Message string
}

// String returns "file:line: error: message" or "file:line: warning: message".
func (p Problem) String() string {
	severity := ": error: "
	if p.Warning {
		severity = ": warning: "
	}
	return p.Pos.String() + severity + printable.String(p.Message)
}

// Problems is a list of them.
type Problems []Problem

// Err returns the errors among ps as one, a line each, or nil if there are only warnings.
func (ps Problems) Err() error {
	var errs []error
	for _, p := range ps {
		if !p.Warning {
			errs = append(errs, fmt.Errorf("%s: %s", p.Pos, printable.String(p.Message)))
		}
	}
	return errors.Join(errs...)
}

// Sorted returns ps by file, in the order in which the files first come up, and then by line.
func (ps Problems) Sorted() Problems {
	rank, seen := map[string]int{}, map[Problem]bool{}
	var unique Problems // a file that is imported twice has its mistakes once
	for _, p := range ps {
		if _, ok := rank[p.Pos.File]; !ok {
			rank[p.Pos.File] = len(rank)
		}
		if !seen[p] {
			seen[p], unique = true, append(unique, p)
		}
	}
	slices.SortStableFunc(unique, func(a, b Problem) int {
		return cmp.Or(rank[a.Pos.File]-rank[b.Pos.File], a.Pos.Line-b.Pos.Line)
	})
	return unique
}

// Full says when to give up on a file. Each suggestion is a search, which init must not spend minutes on.
func (ps Problems) Full() bool { return len(ps) >= MaxProblems }

// Errorf records an error.
func (ps *Problems) Errorf(pos Pos, format string, args ...any) {
	*ps = append(*ps, Problem{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

// Warnf records a warning.
func (ps *Problems) Warnf(pos Pos, format string, args ...any) {
	*ps = append(*ps, Problem{Pos: pos, Warning: true, Message: fmt.Sprintf(format, args...)})
}

// A caution is an error that [Problems.Add] records as a warning.
type caution interface {
	error
	Caution()
}

// Add records err, if there is one, and reports whether there was none.
func (ps *Problems) Add(pos Pos, err error) (ok bool) {
	if err != nil {
		_, mild := errors.AsType[caution](err)
		*ps = append(*ps, Problem{Pos: pos, Warning: mild, Message: err.Error()})
	}
	return err == nil
}
