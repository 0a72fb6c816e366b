package install

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// A way is a script that leaves zygoboot in ~/bin, and no checkout.
type way struct{ name, script string }

// These are too slow for every change.
var (
	moreWays  []way
	moreTests map[string]func(*testing.T, *stranger) // of the installed command
)

func TestStranger(t *testing.T) {
	boottest.Binary(t)
	s := newStranger(t)
	wantTree := func(t *testing.T, out string) {
		t.Helper()
		for _, name := range []string{"servicemanager", "zygote64", "system_server", "com.zygoboot.launcher", "com.zygoboot.hello32"} {
			if !strings.Contains(out, "─ "+name) {
				t.Errorf("the tree has no %s:\n%s", name, out)
			}
		}
	}

	s.sh(t, `git clone -q "$URL" "a clone"`)
	t.Run("the README's commands", func(t *testing.T) {
		out := s.sh(t, `cd "a clone"`+"\n"+readmeCommands(t), `PATH=`+s.home+"/.local/bin:"+os.Getenv("PATH"))
		wantTree(t, out)
		if !strings.Contains(out, "Hello, world") {
			t.Errorf("the new project's app did not greet:\n%s", out)
		}
	})

	t.Run("two clones give the same bytes", func(t *testing.T) {
		// Ours carries its sources and theirs reads the clone's. They share only
		// the kernel's package, for Debian may replace it at any time.
		ours, cache := boottest.Command(t, "build", "qemu-x86_64"), t.TempDir()
		got := s.sh(t, `cd "a clone" && make -s image TARGET=qemu-x86_64 >&2 && cat out/qemu-x86_64/manifest.json`)
		if err := errors.Join(os.Mkdir(cache+"/v1", 0o755), os.Symlink(s.home+"/.cache/zygoboot/v1/packages", cache+"/v1/packages")); err != nil {
			t.Fatal(err)
		}
		ours.Env = append(os.Environ(), "ZYGOBOOT_CACHE="+cache)
		if r := boottest.Run(t, ours); r.Status != 0 {
			t.Fatal(r)
		}
		want, err := os.ReadFile(filepath.Join(ours.Dir, "out/qemu-x86_64/manifest.json"))
		if err != nil {
			t.Fatal(err)
		}
		if got != string(want) {
			t.Errorf("the manifests differ:\n%s", cmp.Diff(string(want), got))
		}
	})

	t.Run("make image links the command only for a change to the host's code", func(t *testing.T) {
		s.sh(t, `cd "a clone"; cp out/bin/zygoboot out/before
			printf 'on boot\n    setprop edited 1\n' >rc/stock/system/etc/init/edited.rc
			make -s image TARGET=qemu-x86_64
			grep -q edited.rc out/qemu-x86_64/manifest.json; cmp out/before out/bin/zygoboot
			rm rc/stock/system/etc/init/edited.rc
			echo 'package main; func init() { println("edited") }' >tools/zygoboot/edited.go
			make -s command; out/bin/zygoboot version 2>&1 | grep -q edited
			rm tools/zygoboot/edited.go
			make -s command; cmp out/before out/bin/zygoboot`)
	})

	makeInstall := way{"make install", `make -s -C "a clone" install PREFIX="$HOME"; rm -rf "a clone" .local`}
	for _, w := range append([]way{makeInstall}, moreWays...) {
		t.Run(w.name, func(t *testing.T) {
			s.sh(t, "rm -rf bin empty; mkdir bin empty\n"+w.script)
			wantTree(t, s.sh(t, `cd empty && zygoboot run --timeout 5m`))
		})
	}

	for name, test := range moreTests {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}

	t.Run("with every input cached, no network", func(t *testing.T) {
		s.sh(t, `mkdir "only go" && ln -s "$(command -v go)" "only go" && zygoboot cache clean programs
			cd empty && rm -r out && PATH="$HOME/only go" "$HOME/bin/zygoboot" build`, "GOPROXY=off")
	})
}

// readmeCommands returns the README's sh blocks, but for the tests that this is one of.
func readmeCommands(t *testing.T) string {
	readme, err := os.ReadFile(filepath.Join(boottest.Root(t), "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	var script strings.Builder
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(readme, -1) {
		for line := range strings.Lines(string(block[1])) {
			if !strings.HasPrefix(line, "make test") {
				// In a list with &&, set -e would pass over a failure.
				script.WriteString("{ " + line + "} || exit\n")
			}
		}
	}
	return script.String()
}
