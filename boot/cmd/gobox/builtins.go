package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/interp"
)

// call provides the builtins that the interpreter lacks, each by way of one that it has.
func (s *shell) call(ctx context.Context, args []string) ([]string, error) {
	hc := interp.HandlerCtx(ctx)
	var status int
	switch args[0] {
	case "echo":
		if s.runner.Funcs[args[0]] != nil {
			return args, nil
		}
		return []string{"echo", "-n", echoed(args[1:])}, nil
	case "kill":
		path, err := interp.LookPathDir(hc.Dir, hc.Env, args[0])
		if err != nil {
			return args, nil
		}
		return append([]string{path}, args[1:]...), nil
	case startJob:
		pid, err := s.startJob(hc, args[1], args[2], args[3:])
		return []string{"eval", lastJob + "=" + strconv.Itoa(pid)}, err
	case "wait":
		if len(args) > 1 && strings.HasPrefix(args[1], "g") {
			return args, nil // a job of the interpreter's own, from eval or source
		}
		if status = s.jobs.wait(ctx, args[1:]); len(args) == 1 {
			return args, nil
		}
	case "trap":
		return exitTrapFirst(args), nil
	case "umask":
		return umask(hc, args[1:]), nil
	default:
		return args, nil
	}
	return []string{"eval", fmt.Sprintf("(exit %d)", status)}, nil
}

// echoed returns all that echo prints. The interpreter would write each word
// apart, and the kernel takes each write to /proc, /sys or /dev/kmsg as a whole value.
func echoed(args []string) string {
	end, escapes := "\n", false
	for ; len(args) > 0; args = args[1:] {
		letters, ok := strings.CutPrefix(args[0], "-")
		if !ok || letters == "" || strings.Trim(letters, "neE") != "" {
			break
		}
		if strings.Contains(letters, "n") {
			end = ""
		}
		if last := strings.LastIndexAny(letters, "eE"); last >= 0 {
			escapes = letters[last] == 'e'
		}
	}
	text := strings.Join(args, " ")
	if escapes {
		text, _, _ = expand.Format(nil, text, nil) // with no arguments it has no directives to get wrong
	}
	return text + end
}

// exitTrapFirst keeps the clean-up of `trap ACTION INT TERM EXIT`. The
// interpreter traps no signal, and gives up at the first that is named.
func exitTrapFirst(args []string) []string {
	if len(args) < 3 || args[1] == "--" {
		return args
	}
	call, signals := []string{"trap", args[1]}, []string{}
	if args[1] == "-" {
		call[1] = "" // or it would be read as an option, and EXIT as the action
	}
	for _, condition := range args[2:] {
		if condition == "EXIT" || condition == "0" {
			call = append(call, "EXIT")
		} else {
			signals = append(signals, condition)
		}
	}
	return append(call, signals...)
}
