package guestexec

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// hostFolder makes the files in a new folder. A text that starts with "-> " makes a link.
func hostFolder(t *testing.T, files map[string]string) string {
	top, err := filepath.EvalSymlinks(t.TempDir())
	for name, text := range files {
		file := filepath.Join(top, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(file), 0o755))
		if target, isLink := strings.CutPrefix(text, "-> "); isLink {
			err = errors.Join(err, os.Symlink(target, file))
		} else {
			err = errors.Join(err, os.WriteFile(file, []byte(text), 0o644))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return top
}

func TestShares(t *testing.T) {
	top := hostFolder(t, map[string]string{
		"bin/p": "", "out/keep": "", "cover/keep": "", "link": "-> app/sub", "app/inner": "-> ../out",
		"app/go.mod":     "module a\nreplace b => ../lib\nreplace c => ../out\nreplace d => e.com/d v1.0.0\n",
		"app/sub/keep":   "",
		"lib/go.mod":     "module b\n",
		"work/go.work":   "use ../lib\n",
		"t/CACHEDIR.TAG": "", "t/arm/debug/deps/it": "", "t/arm/tmp/keep": "",
		"untagged/arm/debug/deps/it": "",
		"home/.git":                  "", "home/project/keep": "", "home/.cache/go/p": "", "house": "-> home",
	})
	t.Setenv("HOME", top+"/house/")
	for name, c := range map[string]struct {
		dir, command, env string
		named             []qemu.Share
		want              string
	}{
		"the project and what it replaces": {dir: "app/sub", command: "bin/p", want: "app:ro app/sub bin lib:ro"},
		"a workspace's modules":            {dir: "work", command: "bin/p", want: "bin lib:ro work"},
		"both names of the current folder": {dir: "link", command: "bin/p", want: "app:ro app/sub bin lib:ro link"},
		"the user's word wins":             {dir: "out", command: "bin/p", named: []qemu.Share{{Source: top + "/out", ReadOnly: true}}, want: "bin out:ro"},
		"Cargo's target":                   {dir: "out", command: "t/arm/debug/deps/it", want: "out t/arm:ro t/arm/debug/deps t/arm/tmp"},
		"but nothing that looks like it":   {dir: "out", command: "untagged/arm/debug/deps/it", want: "out untagged/arm/debug/deps"},
		"Go's output folder":               {dir: "app/sub", command: "bin/p -test.outputdir=TOP/app -test.memprofile=m", want: "app bin lib:ro"},
		"a profile beside it":              {dir: "bin", command: "bin/p --test.outputdir TOP/cover -test.trace ../out/t", want: "bin cover out"},
		"a profile through a link":         {dir: "app/sub", command: "bin/p -test.cpuprofile=../inner/c", want: "app:ro app/sub bin lib:ro out"},
		"coverage":                         {dir: "bin", command: "bin/p", env: "GOCOVERDIR=TOP/cover", want: "bin cover"},
		"GoogleTest's report":              {dir: "bin", command: "bin/p --gtest_output=xml:../out/", want: "bin out"},
		"a folder that is not there":       {dir: "bin", command: "bin/p -test.outputdir=TOP/absent", want: "bin"},
		"any other path":                   {dir: "bin", command: "bin/p -o TOP/out/x", want: "bin"},
		"a home is no project":             {dir: "home/project", command: "bin/p", want: "bin home/project"},
		"a program that a home would hide": {dir: "home", command: "home/.cache/go/p", want: "home home/.cache/go"},
	} {
		args := strings.Fields(strings.ReplaceAll(c.command, "TOP", top))
		j := &Job{file: filepath.Join(top, args[0]), typedIn: filepath.Join(top, c.dir)}
		dir, err := filepath.EvalSymlinks(j.typedIn)
		if err != nil {
			t.Fatal(err)
		}
		j.program = control.Program{Dir: dir, Args: args, Env: strings.Fields(strings.ReplaceAll(c.env, "TOP", top))}
		shares := j.Shares(c.named)
		slices.SortFunc(shares, func(a, b qemu.Share) int { return strings.Compare(guestPath(a), guestPath(b)) })
		var got []string
		for _, share := range shares {
			word := strings.TrimPrefix(guestPath(share), top+"/")
			if share.ReadOnly {
				word += ":ro"
			}
			got = append(got, word)
			if len(c.named) == 0 && !isHome(top+"/home", share.HideDotEntries) {
				t.Errorf("%s: %s would show the home's hidden entries", name, word)
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
