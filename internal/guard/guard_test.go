package guard

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func layOut(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("tree/deep", 0o755),
		os.WriteFile("input", nil, 0o644), os.WriteFile("other", nil, 0o644), os.WriteFile("tree/deep/file", nil, 0o644),
		os.Link("input", "hard"), os.Symlink("input", "soft"), os.Symlink("unmade", "dangling"), os.Symlink("tree/deep", "shortcut"))
}

func TestCheck(t *testing.T) {
	layOut(t)
	inputs := Files("--in", "", "input", "tree", "unmade", "/dev/null")
	for outputs, want := range map[string]string{
		"other new tree/new":   "",
		"/dev/null /dev/null":  "",
		"./input":              "-o ./input would overwrite --in input",
		"hard":                 "would overwrite --in input",
		"soft":                 "would overwrite --in input",
		"shortcut/../../input": "would overwrite --in input",
		"./unmade":             "would overwrite --in unmade",
		"dangling":             "would overwrite --in unmade",
		"shortcut/file":        "would overwrite a file of --in tree",
		"new tree/../new":      "name the same file",
		"shortcut":             "is a folder",
		"absent/new":           "its folder: no such file",
		"other/new":            "its folder: not a directory",
	} {
		err := Check(Files("-o", strings.Fields(outputs)...), inputs)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", outputs, err, want)
		}
	}
}

func TestSpare(t *testing.T) {
	layOut(t)
	if Spare(File{"the folder", "tree"}, Files("--in", "shortcut/file")) == nil {
		t.Error("a folder that holds an input may be replaced")
	}
	must(t, Spare(File{"the file", "tree/deep/file"}, Files("--in", ".", "input")))
}

func TestForeign(t *testing.T) {
	layOut(t)
	isOurs := func(name string, _ fs.FileInfo) bool { return name == "other" }
	if got := Foreign(".", []string{"input", "other", "absent", "dangling"}, isOurs); !slices.Equal(got, []string{"input", "dangling"}) {
		t.Errorf("got %q", got)
	}
}

func TestAFileInUse(t *testing.T) {
	layOut(t)
	machine, err := os.Open("other")
	must(t, err)
	ours, err := os.OpenFile("other", os.O_RDWR, 0)
	must(t, err)
	defer ours.Close()
	asQEMU := unix.Flock_t{Type: unix.F_RDLCK, Start: 100, Len: 2}
	must(t, unix.FcntlFlock(machine.Fd(), unix.F_OFD_SETLK, &asQEMU))
	for _, err := range []error{Check(Files("-o", "other"), nil), Hold(ours)} {
		if err == nil || !strings.Contains(err.Error(), "other is in use by a running machine") {
			t.Errorf("got %v", err)
		}
	}
	must(t, machine.Close(), CheckIdle("other"), Hold(ours))
	if CheckIdle("other") == nil {
		t.Error("a file that is held is idle")
	}
}
