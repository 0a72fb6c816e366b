package pid1

import (
	"errors"
	"io/fs"
	"os"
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

func TestFileCommandsRefuse(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("secret", []byte("kept"), 0o600), os.Symlink("secret", "link"),
		os.WriteFile("open", nil, 0), os.Chmod("open", 0o666),
		os.WriteFile("huge", nil, 0o600), os.Truncate("huge", 2*maxCopy),
		unix.Mkfifo("unread", 0o600), unix.Mkfifo("stalled", 0o600))
	reader, err := os.OpenFile("stalled", os.O_RDONLY|unix.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()

	for _, test := range []struct {
		command func([]string) error
		args    []string
		want    string
	}{
		{write, []string{"link", "x"}, "symbolic link"},
		{chmod, []string{"0777", "link"}, "symbolic link"},
		{copyFile, []string{"link", "out"}, "symbolic link"},
		{mkdir, []string{"link", "0777"}, "not a folder"},
		{copyFile, []string{"open", "out"}, "mode 0666"},
		{copyFile, []string{"huge", "out"}, "more than 16 MiB"},
		{write, []string{"unread", "x"}, "no such device or address"},
		{write, []string{"stalled", strings.Repeat("x", 2<<20)}, "temporarily unavailable"},
	} {
		if err := test.command(test.args); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%.20q: error = %v, want %q", test.args, err, test.want)
		}
	}
	text, _ := os.ReadFile("secret")
	if info, _ := os.Stat("secret"); string(text) != "kept" || info.Mode() != 0o600 {
		t.Errorf("the link's target became %q, mode %v", text, info.Mode())
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("a refused copy left a file")
	}
}

func TestMkdirMendsTheMode(t *testing.T) {
	dir := t.TempDir() + "/d"
	must(t, mkdir([]string{dir, "0700"}), mkdir([]string{dir, "02751"}))
	if info, _ := os.Stat(dir); info.Mode() != fs.ModeDir|fs.ModeSetgid|0o751 {
		t.Errorf("mode = %v", info.Mode())
	}
}

func TestCopyPerLineOpensAnewForEachLine(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, write([]string{"from", "first\nlast\n\n"}), copyPerLine([]string{"from", "to"}))
	if text, _ := os.ReadFile("to"); string(text) != "last" {
		t.Errorf("the file holds %q", text)
	}
}
