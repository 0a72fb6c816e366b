package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A job runs /proc/self/exe under this name, so the test binary has to be the shell.
func TestMain(m *testing.M) {
	if os.Args[0] == "sh" {
		main()
	}
	m.Run()
}

func TestScripts(t *testing.T) {
	script := filepath.Join(t.TempDir(), "script")
	if err := os.WriteFile(script, []byte(`echo "${0##*/} $# $2"`), 0o644); err != nil {
		t.Fatal(err)
	}
	// In the guest kill is init's. A host may have none but its shell's.
	bin := t.TempDir()
	if err := os.WriteFile(filepath.Join(bin, "kill"), []byte("#!/bin/sh\nkill \"$@\"\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	c := func(args ...string) []string { return append([]string{"-c"}, args...) }
	for name, test := range map[string]struct {
		args          []string
		stdin, stdout string
		status        int
	}{
		"parameters of -c":             {args: c(`echo $0 $# "$2"`, "name", "a", "b c"), stdout: "name 2 b c\n"},
		"parameters of a file":         {args: []string{script, "a", "-b"}, stdout: "script 2 -b\n"},
		"options":                      {args: []string{"-ec", "false; echo no"}, status: 1},
		"a long option":                {args: []string{"-o", "pipefail", "-c", "false | true"}, status: 1},
		"no such file":                 {args: []string{script + "x"}, status: 127},
		"no such command":              {args: c("no-such-command"), status: 127},
		"a syntax error":               {args: c("if"), status: 2},
		"a job is a process":           {args: c(`sleep 100 & kill $!; wait $!; echo $?`), stdout: "143\n"},
		"a job that is a loop":         {args: c(`while :; do :; done & kill -9 $!; wait $!`), status: 137},
		"a job's view":                 {args: c(`v="it's"; a=(1 2); f() { echo $v $1 ${a[1]}; }; cd /; { f "$@"; pwd; } & wait`, "sh", "p"), stdout: "it's p 2\n/\n"},
		"a job's job":                  {args: c(`f() { (exit 4) & wait $!; }; f & wait $!`), status: 4},
		"a job outlives it":            {args: c(`echo late &`), stdout: "late\n"},
		"the last command is it":       {args: c(`export me=$$; sh -c 'test $$ = $me'`)},
		"but not in a subshell":        {args: c(`echo $(basename /a/b) $(exec basename /c)`), stdout: "b c\n"},
		"nor before a trap":            {args: c(`trap 'echo bye' EXIT; basename /a`), stdout: "a\nbye\n"},
		"a trap on signals too":        {args: c(`trap 'echo bye' INT TERM 0; echo hi`), stdout: "hi\nbye\n"},
		"a trap taken back":            {args: c(`trap 'echo bye' EXIT; trap - INT EXIT; echo hi`), stdout: "hi\n"},
		"nor with a here-doc":          {args: c("wc -c <<E\n" + strings.Repeat("x", 99999) + "\nE"), stdout: "100000\n"},
		"exec with a redirection":      {args: c(`exec basename /a >/dev/null; echo no`)},
		"escapes":                      {args: c(`f() { v=a\ b\\'c'\'; echo "$v"; }; f & wait; cat <<<\$v`), stdout: "a b\\c'\n$v\n"},
		"echo's options":               {args: c(`echo -ne 'a\tb' 5%; echo -eE '\t' -n; echo - -x; echo; echo -n`), stdout: "a\tb 5%\\t -n\n- -x\n\n"},
		"a function named echo":        {args: c(`echo() { printf $#; }; echo a b c`), stdout: "3"},
		"umask":                        {args: c(`umask 027; umask`), stdout: "0027\n"},
		"a subshell's umask":           {args: c(`umask 022; (umask 077); umask; sh -c umask`), stdout: "0022\n0022\n"},
		"umask reaches programs":       {args: c(`umask 027; sh -c umask; sh -c umask & wait; sh -c umask`), stdout: "0027\n0027\n0027\n"},
		"umask reaches new files":      {args: c(`(umask 077; : >$0); stat -c %a $0`, script+".new"), stdout: "600\n"},
		"a job sees what is read-only": {args: c(`readonly X=1; echo "[$X]" & wait`), stdout: "[1]\n"},
		"a script on stdin":            {stdin: "trap 'echo bye' EXIT\nread x\nline\necho $x\n(exit 3)\n", stdout: "line\nbye\n", status: 3},
	} {
		cmd := exec.CommandContext(t.Context(), "/proc/self/exe")
		cmd.Args, cmd.Stdin = append([]string{"sh"}, test.args...), strings.NewReader(test.stdin)
		out, _ := cmd.Output()
		if status := cmd.ProcessState.ExitCode(); string(out) != test.stdout || status != test.status {
			t.Errorf("%s: printed %q and exited %d, want %q and %d", name, out, status, test.stdout, test.status)
		}
	}
}

func TestEchoWritesOnce(t *testing.T) {
	var pipe [2]int
	if err := unix.Pipe2(pipe[:], unix.O_DIRECT|unix.O_CLOEXEC); err != nil { // each read gives one write
		t.Fatal(err)
	}
	r, w := os.NewFile(uintptr(pipe[0]), "r"), os.NewFile(uintptr(pipe[1]), "w")
	defer r.Close()
	defer w.Close()
	cmd := exec.CommandContext(t.Context(), "/proc/self/exe")
	cmd.Args, cmd.Stdout = []string{"sh", "-c", "echo 4 4 1 7"}, w
	if err := cmd.Run(); err != nil {
		t.Fatal(err)
	}
	first := make([]byte, 64)
	if n, err := r.Read(first); string(first[:n]) != "4 4 1 7\n" {
		t.Errorf("the first write is %q, %v", first[:n], err)
	}
}
