package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing/iotest"

	"golang.org/x/term"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"
)

// report prints err, unless it is only a status, and returns the status for it.
func report(err error) int {
	var status interp.ExitStatus
	if err == nil || errors.As(err, &status) {
		return int(status)
	}
	fmt.Fprintln(os.Stderr, "sh:", err)
	if errors.Is(err, os.ErrNotExist) {
		return 127
	}
	return 2
}

// An invocation is a parsed command line.
type invocation struct {
	options     []string // as for set
	command     bool     // -c: the first operand is the script's text
	stdin       bool     // -s: no operand is the script's name
	interactive bool
	operands    []string
}

func parseArgs(args []string) (in invocation) {
	for len(args) > 0 && (strings.HasPrefix(args[0], "-") || strings.HasPrefix(args[0], "+")) {
		word := args[0]
		if args = args[1:]; word == "-" || word == "--" {
			break
		}
		for _, letter := range word[1:] {
			switch {
			case letter == 'c':
				in.command = true
			case letter == 's':
				in.stdin = true
			case letter == 'i':
				in.interactive = true
			case letter == 'l': // there is no profile to read
			case letter == 'o' && len(args) > 0:
				in.options, args = append(in.options, word[:1]+"o", args[0]), args[1:]
			default:
				in.options = append(in.options, word[:1]+string(letter))
			}
		}
	}
	in.operands = args
	return in
}

func run(args []string) error {
	in := parseArgs(args)
	name, params := "sh", in.operands
	var script io.Reader
	switch {
	case in.command && len(params) == 0:
		return errors.New("-c needs a command")
	case in.command:
		if script, params = strings.NewReader(params[0]), params[1:]; len(params) > 0 {
			name, params = params[0], params[1:]
		}
	case len(params) > 0 && !in.stdin:
		f, err := os.Open(params[0])
		if err != nil {
			return err
		}
		defer f.Close()
		script, name, params = f, params[0], params[1:]
	}

	s, err := newShell(name, in.options, params)
	switch {
	case err != nil:
		return err
	case script != nil:
		return s.runScript(script)
	case in.interactive || term.IsTerminal(0):
		return s.converse()
	}
	return s.runStdin()
}

func (s *shell) runScript(script io.Reader) error {
	file, err := syntax.NewParser().Parse(script, s.name)
	if err != nil {
		return err
	}
	s.prepare(file.Stmts, true)
	return s.runner.Run(context.Background(), file)
}

// runStdin runs each statement as it arrives, since the writer may wait for its
// output, and reads no further, since what follows may be the statement's input.
func (s *shell) runStdin() (err error) {
	for stmt, syntaxErr := range syntax.NewParser().StmtsSeq(iotest.OneByteReader(os.Stdin)) {
		if syntaxErr != nil {
			return syntaxErr
		}
		if err = s.runStmt(context.Background(), stmt); s.runner.Exited() {
			return err
		}
	}
	return s.exit()
}
