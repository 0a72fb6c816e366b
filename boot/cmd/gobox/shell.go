package main

import (
	"context"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"
)

// A shell is the interpreter, and what we keep beside it.
type shell struct {
	name   string // $0
	runner *interp.Runner
	jobs   jobs

	interactive bool

	// final holds the calls after which this process has nothing left to do.
	// Subshells are goroutines here, so no other call may replace the process.
	final map[syntax.Pos]bool
}

func newShell(name string, options, params []string) (*shell, error) {
	s := &shell{name: name}
	var err error
	s.runner, err = interp.New(
		interp.StdIO(os.Stdin, os.Stdout, os.Stderr),
		interp.Params(slices.Concat(options, []string{"--"}, params)...),
		interp.CallHandler(s.call),
		interp.ExecHandlers(s.execute),
		interp.OpenHandler(open),
	)
	return s, err
}

func (s *shell) runStmt(ctx context.Context, stmt *syntax.Stmt) error {
	s.prepare([]*syntax.Stmt{stmt}, false)
	return s.runner.Run(ctx, stmt)
}

// exit ends the shell as the builtin would, with its trap and the last status.
func (s *shell) exit() error {
	return s.runScript(strings.NewReader("exit"))
}

// prepare readies top-level statements to run. If they are all that there is,
// the last command becomes this process, as in other shells: whoever started
// `sh -c daemon` can then signal the daemon.
func (s *shell) prepare(stmts []*syntax.Stmt, whole bool) {
	s.final = map[syntax.Pos]bool{}
	traps := false
	for i, stmt := range stmts {
		rewriteJobs(stmt)
		quoteEscapes(stmt)
		for node := range syntax.Preorder(stmt) {
			if call, ok := node.(*syntax.CallExpr); ok && len(call.Args) > 0 {
				traps = traps || slices.Contains([]string{"trap", ".", "source", "eval"}, call.Args[0].Lit())
			}
		}
		if call, ok := stmt.Cmd.(*syntax.CallExpr); ok && len(call.Args) > 0 && !stmt.Negated {
			s.final[call.Args[0].Pos()] = call.Args[0].Lit() == "exec" || whole && !traps && i == len(stmts)-1
		}
	}
}

// execute runs a program.
func (s *shell) execute(next interp.ExecHandlerFunc) interp.ExecHandlerFunc {
	return func(ctx context.Context, args []string) error {
		return withMask(ctx, func() error {
			if hc := interp.HandlerCtx(ctx); s.final[hc.Pos] {
				become(hc, args)
			}
			// The terminal has sent Ctrl-C to the program too, and it may choose to go on.
			return next(context.WithoutCancel(ctx), args)
		})
	}
}

// become replaces this process with the program. It returns where only the
// interpreter can run it, or explain why it does not run.
func become(hc interp.HandlerContext, args []string) {
	path, err := interp.LookPathDir(hc.Dir, hc.Env, args[0])
	if err != nil || os.Chdir(hc.Dir) != nil {
		return
	}
	stdin, _ := hc.Stdin.(*os.File)
	stdout, _ := hc.Stdout.(*os.File)
	stderr, _ := hc.Stderr.(*os.File)
	files := []*os.File{stdin, stdout, stderr}
	if slices.Contains(files, nil) {
		return
	}
	// A here-document is a pipe that a goroutine of ours has yet to fill.
	if info, err := stdin.Stat(); err != nil || stdin != os.Stdin && info.Mode().Type() == os.ModeNamedPipe {
		return
	}
	var wanted, before [3]int
	for fd, f := range files {
		wanted[fd], _ = unix.FcntlInt(f.Fd(), unix.F_DUPFD_CLOEXEC, 3)
		before[fd], _ = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 3)
	}
	install(wanted)
	_ = unix.Exec(path, args, environment(hc.Env)) // the interpreter will try again, and report
	install(before)
}

// install moves three descriptors to the standard ones.
func install(descriptors [3]int) {
	for to, from := range descriptors {
		_ = unix.Dup3(from, to, 0) // it fails only for one that was closed anyway
		unix.Close(from)
	}
}

// variables returns those that are set, with inner scopes over outer ones.
func variables(env expand.Environ) map[string]expand.Variable {
	all := map[string]expand.Variable{}
	for name, v := range env.Each {
		if all[name] = v; !v.IsSet() {
			delete(all, name)
		}
	}
	return all
}

func environment(env expand.Environ) (list []string) {
	for name, v := range variables(env) {
		if v.Exported && v.Kind == expand.String {
			list = append(list, name+"="+v.Str)
		}
	}
	slices.Sort(list)
	return list
}
