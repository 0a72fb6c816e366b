// Package guestexec runs a program of the host's disk in a guest, as if it were local.
//
//	job, err := guestexec.NewJob([]string{"./hello", "world"}, nil, "")
//	r := request.Request{Program: job, Machine: qemu.Options{Warm: true, Shares: job.Shares(nil)}}
//	m, err := r.Prepare(ctx)
//	exit, err := job.Run(ctx, m.Spec, guestexec.Options{})
package guestexec

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// The statuses that a shell gives for a program that does not start.
const (
	StatusCannotRun = 126
	StatusNotFound  = 127
)

// sharedTempDir is one that only root and shell can write to. Any other user gets a folder in it.
const sharedTempDir = "/data/local/tmp"

type startError struct {
	status int
	error
}

func (e startError) Unwrap() error { return e.error }

// Status returns the exit status for an error that is the program's own, and 0 for any other.
func Status(err error) int {
	failure, _ := errors.AsType[startError](err)
	return failure.status
}

// A Job is one run of a program.
type Job struct {
	name    string // as the user gave it
	file    string // with no link in it
	header  header
	program control.Program
	typed   []string     // the arguments and variables that the user gave
	shares  []qemu.Share // once [Job.Shares] has chosen them
	typedIn string       // the current folder as the user's shell names it, which may be through a link
}

// NewJob looks at the program args[0]. Each of env is a value of --env, and user is USER[,GROUP...] or "".
func NewJob(args, env []string, user string) (*Job, error) {
	j := &Job{name: args[0], typed: slices.Concat(args[1:], env)}
	var err error
	if j.typedIn, err = os.Getwd(); err != nil {
		return nil, err
	}
	dir, err := filepath.EvalSymlinks(j.typedIn)
	if err != nil {
		return nil, err
	}
	if j.file, err = find(dir, j.name); err != nil {
		return nil, startError{StatusNotFound, err}
	}
	j.program = control.Program{Path: j.file, Args: args, Dir: dir, Env: []string{"PWD=" + dir, "HOME=/", "TMPDIR=" + sharedTempDir}}
	j.header, err = readHeader(j.file)
	if err == nil && j.header.java {
		j.program.Path, j.program.Args, err = javaCommand(j.file, args[1:])
	}
	if err != nil {
		return nil, startError{StatusCannotRun, fmt.Errorf("%s: %w", j.name, err)}
	}
	return j, errors.Join(j.setUser(user), j.setEnv(env))
}

// CheckFlags refuses the values of --env and --user that [NewJob] would.
func CheckFlags(env []string, user string) error {
	var j Job
	return errors.Join(j.setUser(user), j.setEnv(env))
}

// find takes a bare name from the current folder if it is there, and otherwise from PATH.
func find(dir, name string) (string, error) {
	file := name
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
		if file, err = exec.LookPath(name); err != nil {
			return "", fmt.Errorf("there is no program %s on this computer; for one of the guest's, use `zygoboot run --warm --exec`", name)
		}
	}
	if !filepath.IsAbs(file) {
		file = dir + "/" + file // Join would take a .. before the link that precedes it
	}
	return filepath.EvalSymlinks(file)
}

func (j *Job) setEnv(flags []string) error {
	passed, err := variables(os.Environ(), flags)
	j.program.Env = withoutReplaced(append(j.program.Env, passed...))
	return err
}

func (j *Job) setUser(user string) error {
	if user == "" {
		return nil
	}
	for name := range strings.SplitSeq(user, ",") {
		id, ok := aid.Lookup(name)
		if !ok {
			return fmt.Errorf("--user: Android has no user or group %q; try shell, system, u0_a1 or a number", name)
		}
		j.program.IDs = append(j.program.IDs, id)
	}
	// As in a login, the user's own group comes first.
	j.program.IDs = append(j.program.IDs[:1:1], j.program.IDs...)
	if uid := j.program.IDs[0]; uid != 0 && uid != fixedid.Shell {
		j.program.TempDir = sharedTempDir + "/" + aid.Name(uid)
		j.program.Env = append(j.program.Env, "TMPDIR="+j.program.TempDir)
	}
	return nil
}

// Owner returns who must own the shared folders for the program to write to them, or nil for root.
func (j *Job) Owner() *qemu.Owner {
	if len(j.program.IDs) == 0 || j.program.IDs[0] == 0 {
		return nil
	}
	return &qemu.Owner{UID: j.program.IDs[0], GID: j.program.IDs[1]}
}

// File returns the program's file.
func (j *Job) File() string { return j.file }

// Arch returns the architecture that the program runs on, or "" if any will do.
func (j *Job) Arch() initramfs.Arch { return j.header.arch }

// NeedsAndroid reports whether the program cannot run without an Android tree.
func (j *Job) NeedsAndroid() bool {
	return j.header.java || strings.HasPrefix(j.header.interpreter, "/system/bin/linker")
}

const howToNameAndroid = "name one with --android PATH or $ZYGOBOOT_ANDROID, such as sdk:34"

// Check refuses a target that cannot run the program, before anything is built.
func (j *Job) Check(t *images.Target) error {
	var err error
	switch {
	case j.Arch() != "" && j.Arch() != t.Arch:
		err = fmt.Errorf("%s is for %s, but the target %s is %s", j.name, j.Arch(), t.Name, t.Arch)
	case j.header.java && t.Android == nil:
		err = fmt.Errorf("%s needs dalvikvm, which comes from an Android with ART; %s", j.name, howToNameAndroid)
	case j.NeedsAndroid() && t.Android == nil:
		err = fmt.Errorf("%s needs the interpreter %s, which comes from an Android tree; %s", j.name, j.header.interpreter, howToNameAndroid)
	default:
		return nil
	}
	return startError{StatusCannotRun, err}
}
