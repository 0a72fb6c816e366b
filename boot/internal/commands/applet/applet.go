// Package applet is the frame of a small command: options, help, output and exit status.
//
//	var Hello = applet.Applet{Name: "hello", Usage: "[-q] NAME", About: "Greet someone.", Run: hello}
//
//	func hello(c *applet.Call) error {
//		quiet := c.Flags.Bool("quiet", "q", "say nothing")
//		names, err := c.Parse(1, 1)
//		…
//	}
package applet

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// An Applet is a command.
type Applet struct {
	Name, Usage, About string
	Run                func(*Call) error

	// Toybox says that toybox has this command too. Where toybox is installed,
	// it gets the calls that Run refuses with [ErrUnknown].
	Toybox bool
}

// A Call is one run of an applet.
type Call struct {
	Flags  *Flags
	Args   []string
	Stdin  io.Reader
	Stdout *bufio.Writer // flushed, and checked, when Run returns

	applet Applet
	stderr io.Writer
	failed bool
}

// ErrUnknown is the cause of an error for an option or field that the applet does not have.
var ErrUnknown = errors.New("unknown")

const toybox = "/system/bin/toybox"

// Status is the error with which Run chooses the exit status and prints nothing.
type Status int

func (s Status) Error() string { return "exit status " + strconv.Itoa(int(s)) }

// Unlimited is the maximum for [Call.Parse] when there is none.
const Unlimited = -1

// Main runs the applet as the process's program and returns its exit status.
func (a Applet) Main(args []string) int { return a.Call(args, os.Stdin, os.Stdout, os.Stderr) }

// Call runs the applet on the given streams and returns its exit status.
func (a Applet) Call(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := &Call{Flags: new(Flags), Args: args, Stdin: stdin, Stdout: bufio.NewWriter(stdout), applet: a, stderr: stderr}
	err := a.Run(c)
	if a.Toybox && errors.Is(err, ErrUnknown) {
		_ = syscall.Exec(toybox, append([]string{a.Name}, args...), os.Environ()) // without it, our refusal stands
	}
	if errors.Is(err, ErrHelp) {
		c.Printf("usage: %s %s\n\n%s\n", a.Name, a.Usage, a.About)
		if len(c.Flags.options) > 0 {
			c.Printf("\n%s", c.Flags.help())
		}
		err = nil
	}
	if unwritten := c.Stdout.Flush(); err == nil {
		err = unwritten
	}
	if status, ok := errors.AsType[Status](err); ok {
		return int(status)
	}
	if c.Check(err); c.failed {
		return 1
	}
	return 0
}

// Parse reads the options defined on c.Flags and returns the operands, of which there must be from least to most.
func (c *Call) Parse(least, most int) ([]string, error) {
	switch operands, err := c.Flags.parse(c.Args); {
	case err != nil:
		return nil, c.Misuse(err)
	case len(operands) < least:
		return nil, c.Misuse(errors.New("too few arguments"))
	case most != Unlimited && len(operands) > most:
		return nil, c.Misuse(fmt.Errorf("unexpected argument %q", operands[most]))
	default:
		return operands, nil
	}
}

// Misuse adds the usage line to an error in the arguments.
func (c *Call) Misuse(err error) error {
	return fmt.Errorf("%w\nusage: %s %s", err, c.applet.Name, c.applet.Usage)
}

// Check reports whether err is nil. If it is not, it is printed and the applet,
// which goes on to its other operands, will exit with status 1.
func (c *Call) Check(err error) bool {
	if err != nil {
		c.failed = true
		_ = c.Stdout.Flush() // keeps the two in order; a failure shows again at the end
		fmt.Fprintf(c.stderr, "%s: %v\n", c.applet.Name, err)
	}
	return err == nil
}

// Printf writes to standard output.
func (c *Call) Printf(format string, args ...any) { fmt.Fprintf(c.Stdout, format, args...) }

// Lines yields each line of standard input without its newline, however long it is, and checks the result.
func (c *Call) Lines() iter.Seq[string] {
	return func(yield func(string) bool) {
		for lines := bufio.NewReader(c.Stdin); ; {
			line, err := lines.ReadString('\n')
			if line != "" && !yield(strings.TrimSuffix(line, "\n")) || errors.Is(err, io.EOF) || !c.Check(err) {
				return
			}
		}
	}
}
