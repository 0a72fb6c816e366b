package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peterh/liner"
	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"
)

// converse prompts for commands until the user leaves.
func (s *shell) converse() error {
	s.interactive = true
	// A serial line reports neither its size nor its kind, and the editor needs both.
	if size, err := unix.IoctlGetWinsize(0, unix.TIOCGWINSZ); err == nil && size.Col == 0 {
		_ = unix.IoctlSetWinsize(0, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80})
	}
	if os.Getenv("TERM") == "" {
		os.Setenv("TERM", "vt100")
	}
	// Caught, not ignored: programs would inherit that.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, unix.SIGQUIT, unix.SIGTSTP)
	// There is no job control, so nothing could resume what Ctrl-Z had stopped.
	if modes, err := unix.IoctlGetTermios(0, unix.TCGETS); err == nil {
		defer unix.IoctlSetTermios(0, unix.TCSETS, new(*modes)) //nolint:errcheck // the terminal may be gone
		modes.Cc[unix.VSUSP] = 0
		_ = unix.IoctlSetTermios(0, unix.TCSETS, modes)
	}

	cooked := terminalMode()
	editor := liner.NewLiner()
	defer editor.Close()
	editing := terminalMode()
	editor.SetCtrlCAborts(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(s.complete)

	s.runner.Reset()
	for status := 0; ; {
		editing()
		stmts, err := s.read(editor, status)
		cooked()
		switch {
		case errors.Is(err, io.EOF):
			fmt.Println()
			return s.exit()
		case errors.Is(err, liner.ErrPromptAborted):
		case errors.As(err, new(syntax.ParseError)), errors.As(err, new(syntax.LangError)):
			status = report(err)
		case err != nil:
			return err
		case len(stmts) > 0:
			var leave bool
			if status, leave = s.runLine(stmts); leave {
				return interp.ExitStatus(status)
			}
		}
	}
}

// terminalMode returns a function that puts the terminal back as it is now.
func terminalMode() (restore func()) {
	mode, err := liner.TerminalMode()
	return func() {
		if err == nil {
			_ = mode.ApplyMode() // the next read tells if the terminal is gone
		}
	}
}

// read takes lines until they make whole statements.
func (s *shell) read(editor *liner.State, status int) ([]*syntax.Stmt, error) {
	var text strings.Builder
	for prompt := s.prompt(status); ; prompt = "> " {
		line, err := editor.Prompt(prompt)
		if errors.Is(err, liner.ErrInvalidPrompt) {
			line, err = editor.Prompt("$ ")
		}
		if err != nil {
			return nil, err
		}
		if strings.TrimSpace(line) != "" {
			editor.AppendHistory(line)
		}
		text.WriteString(line + "\n")
		file, err := syntax.NewParser().Parse(strings.NewReader(text.String()), "")
		if !syntax.IsIncomplete(err) && !strings.HasSuffix(line, `\`) {
			return file.Stmts, err
		}
	}
}

// prompt is Android's: "1|zygoboot:/data # " after a command that failed.
func (s *shell) prompt(status int) string {
	host, _ := os.Hostname()
	if host == "" || host == "(none)" || host == "localhost" {
		host = "zygoboot"
	}
	prompt := host + ":" + s.runner.Dir + map[bool]string{true: " # ", false: " $ "}[os.Geteuid() == 0]
	if status != 0 {
		return fmt.Sprintf("%d|%s", status, prompt)
	}
	return prompt
}

// runLine runs statements until Ctrl-C, and reports whether one of them left the shell.
func (s *shell) runLine(stmts []*syntax.Stmt) (status int, leave bool) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	for _, stmt := range stmts {
		err := s.runStmt(ctx, stmt)
		if ctx.Err() != nil {
			fmt.Println()
			return 130, false
		}
		if status = report(err); s.runner.Exited() {
			return status, true
		}
	}
	return status, false
}

// complete offers programs for a command's first word, and files for the others.
func (s *shell) complete(line string, pos int) (head string, words []string, tail string) {
	before, tail := string([]rune(line)[:pos]), string([]rune(line)[pos:])
	head = before[:strings.LastIndexAny(before, " \t|;&<>(")+1]
	dir, prefix := filepath.Split(before[len(head):])
	folders := []string{dir}
	if earlier := strings.TrimSpace(head); dir == "" && (earlier == "" || strings.ContainsAny(earlier[len(earlier)-1:], "|;&(")) {
		folders = filepath.SplitList(os.Getenv("PATH"))
	} else if !filepath.IsAbs(dir) {
		folders[0] = filepath.Join(s.runner.Dir, dir)
	}
	for _, folder := range folders {
		entries, _ := os.ReadDir(folder) // an unreadable folder offers nothing
		for _, entry := range entries {
			if name := entry.Name(); strings.HasPrefix(name, prefix) {
				info, err := os.Stat(filepath.Join(folder, name))
				words = append(words, dir+name+map[bool]string{true: "/", false: " "}[err == nil && info.IsDir()])
			}
		}
	}
	slices.Sort(words)
	return head, slices.Compact(words), tail
}
