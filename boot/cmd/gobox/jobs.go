package main

import (
	"context"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"
)

// The interpreter would run `cmd &` in a goroutine, which has no pid and dies
// with the shell. So that becomes a call of startJob, which hands the
// statement, the variables and the functions to a new shell, and $! becomes
// the variable lastJob.
const (
	startJob = "__start_job"
	lastJob  = "__last_job"
)

func source(node syntax.Node) string {
	var text strings.Builder
	_ = syntax.NewPrinter().Print(&text, node) // a Builder takes every write
	return text.String()
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'"'"'`) + "'" }

func rewriteJobs(root *syntax.Stmt) {
	syntax.Walk(root, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.ParamExp:
			if node.Param != nil && node.Param.Value == "!" {
				node.Param.Value, node.Short = lastJob, false
			}
		case *syntax.Stmt:
			if node.Background {
				node.Background = false
				call := fmt.Sprintf(`%s %s "$-" "$@"`, startJob, quote(source(node)))
				if file, err := syntax.NewParser().Parse(strings.NewReader(call), ""); err == nil {
					*node = *file.Stmts[0]
				}
				return false
			}
		}
		return true
	})
}

// startJob runs script in a new shell that knows what this one does.
func (s *shell) startJob(hc interp.HandlerContext, script, options string, params []string) (pid int, err error) {
	var state strings.Builder
	for name, v := range variables(hc.Env) {
		switch {
		case v.Exported || !syntax.ValidName(name) || slices.Contains([]string{"UID", "EUID", "GID"}, name):
			// The new shell has these already.
		case v.Kind == expand.String:
			fmt.Fprintf(&state, "%s=%s\n", name, quote(v.Str))
		case v.Kind == expand.Indexed:
			for _, item := range v.List {
				fmt.Fprintf(&state, "%s+=(%s)\n", name, quote(item))
			}
		}
	}
	for name, body := range s.runner.Funcs {
		fmt.Fprintf(&state, "%s() %s\n", name, source(body))
	}
	cmd := &exec.Cmd{
		Path: "/proc/self/exe",
		Args: append([]string{"sh", "-c" + strings.Map(inheritedOption, options), state.String() + script, s.name}, params...),
		Env:  environment(hc.Env), Dir: hc.Dir, Stdout: hc.Stdout, Stderr: hc.Stderr,
		SysProcAttr: &syscall.SysProcAttr{Setpgid: s.interactive}, // out of Ctrl-C's reach
	}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	s.jobs.watch(cmd)
	return cmd.Process.Pid, nil
}

func inheritedOption(letter rune) rune {
	if strings.ContainsRune("efu", letter) {
		return letter
	}
	return -1
}

// jobs are the background processes that have not been waited for.
type jobs struct {
	mu       sync.Mutex
	statuses map[int]chan int
}

func (j *jobs) watch(cmd *exec.Cmd) {
	done := make(chan int, 1)
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.statuses == nil {
		j.statuses = map[int]chan int{}
	}
	j.statuses[cmd.Process.Pid] = done
	go func() {
		_ = cmd.Wait() // the status tells
		if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
			done <- 128 + int(status.Signal())
		} else {
			done <- status.ExitStatus()
		}
	}()
}

// wait waits for the named jobs, or for all, and returns the status of the last.
func (j *jobs) wait(ctx context.Context, names []string) (status int) {
	j.mu.Lock()
	known := maps.Clone(j.statuses)
	j.mu.Unlock()
	pids := slices.Collect(maps.Keys(known))
	if len(names) > 0 {
		pids = nil
	}
	for _, name := range names {
		pid, _ := strconv.Atoi(name) // what is no number is no job
		pids = append(pids, pid)
	}
	for _, pid := range pids {
		if status = 127; known[pid] == nil {
			continue
		}
		select {
		case status = <-known[pid]:
		case <-ctx.Done():
			return 130
		}
		j.mu.Lock()
		delete(j.statuses, pid)
		delete(known, pid)
		j.mu.Unlock()
	}
	return status
}
