package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// cp fails if any file was not copied, so that `cp … && rm …` is safe. u-root's
// returns only the last source's error, and succeeds after it has skipped a file.
func cp(args []string) error {
	options, files := splitOptions(args)
	if len(files) < 2 || len(files) > 2 && !isFolder(files[len(files)-1]) {
		return become("cp", args) // which explains the mistake
	}
	sources, destination := files[:len(files)-1], files[len(files)-1]
	var result error
	for _, source := range sources {
		var said bytes.Buffer
		cmd := command("cp", slices.Concat(options, []string{source, destination}))
		cmd.Stderr = io.MultiWriter(os.Stderr, &said)
		if err := cmd.Run(); err != nil {
			result = err
		} else if strings.Contains(said.String(), "\n") { // a complaint ends its line, and a question of -i does not
			result = errReported
		}
	}
	return result
}

// ln refuses to force a link onto the file itself, which u-root's would remove first.
func ln(args []string) error {
	options, files := splitOptions(args)
	if !slices.Contains(options, "-f") || len(files) == 0 {
		return become("ln", args)
	}
	targets, destination := files[:len(files)-1], files[len(files)-1]
	if len(files) == 1 {
		targets, destination = files, "."
	}
	for _, target := range targets {
		link := destination
		if isFolder(destination) {
			link = filepath.Join(destination, filepath.Base(target))
		}
		if isSameEntry(target, link) {
			return fmt.Errorf("%s and %s are the same file", target, link)
		}
	}
	return become("ln", args)
}

// isSameEntry reports whether two paths lead to one name in one folder.
func isSameEntry(a, b string) bool {
	folderA, errA := os.Stat(filepath.Dir(a))
	folderB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(folderA, folderB) && filepath.Base(a) == filepath.Base(b)
}

// mv moves into a folder that a link names, such as /sdcard. u-root's would
// put the file in the link's place, where the next such move overwrites it.
func mv(args []string) error {
	if last := len(args) - 1; last > 0 && isFolder(args[last]) {
		args[last] += "/"
	}
	return become("mv", args)
}

// sort refuses -f with -u, for which u-root's drops lines that have no equal.
func sort(args []string) error {
	if slices.Contains(args, "-f") && slices.Contains(args, "-u") {
		return errors.New("u-root's sort loses lines when it has both -f and -u; leave one out")
	}
	return become("sort", args)
}

// dd corrects two faults of u-root's. Its blocks have no default size, so count=1
// would copy everything. And given seek= it would first empty the whole output
// file, so it gets the file already open, and the rest is cut off afterwards.
func dd(args []string) error {
	args = append([]string{"ibs=512", "obs=512"}, args...)
	operands := map[string]string{}
	for _, arg := range args {
		name, value, _ := strings.Cut(arg, "=")
		operands[name] = value
	}
	if operands["of"] == "" || operands["seek"] == "" || strings.Contains(operands["conv"], "notrunc") {
		return become("dd", args)
	}

	flags := os.O_WRONLY | os.O_CREATE
	if strings.Contains(operands["oflag"], "sync") {
		flags |= os.O_SYNC
	}
	out, err := os.OpenFile(operands["of"], flags, 0o666)
	if err != nil {
		return err
	}
	defer out.Close()
	cmd := command("dd", slices.DeleteFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "of=") }))
	cmd.Stdout = out
	if err := cmd.Run(); err != nil {
		return err
	}
	info, err := out.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	end, err := out.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	return out.Truncate(end)
}
