// Package build tests `zygoboot build` under the faults that a build can meet.
package build

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/zygoboot/zygoboot/internal/filelock"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// system is small, and its kernel is never booted, so that an empty cache fills quickly.
const system = `default = "small"
variable "word" { default = "one" }

target "bare" {
  arch     = "x86_64"
  commands = null
  kernel { file = "vmlinuz-test" }
}

target "small" {
  extends    = "bare"
  properties = { "ro.zygote" = "zygote64", "ro.word" = var.word }
  scripts    = ["extra.rc"]
  file "/vendor/etc/note" { source = "note" }
  daemon "greeter" { package = "./greeter" }
}
`

const kernelConfig = "CONFIG_ANDROID_BINDER_IPC=y\nCONFIG_BLK_DEV_INITRD=y\nCONFIG_DEVTMPFS=y\n"

// A project is a user's folder with a cache of its own.
type project struct{ dir, cache, temp string }

func newProject(t *testing.T) project {
	p := project{filepath.Join(t.TempDir(), "a project, too"), filepath.Join(t.TempDir(), "a cache"), t.TempDir()}
	for name, text := range map[string]string{
		"system.hcl":      system,
		"vmlinuz-test":    strings.Repeat("\x00", 0x202) + "HdrS" + strings.Repeat("\x00", 1024),
		"config-test":     kernelConfig,
		"extra.rc":        "on boot\n    setprop a 1\n",
		"note":            "one",
		"go.mod":          "module example.com/small\n\ngo 1.26\n",
		"greeter/main.go": "package main\n\nimport \"example.com/small/words\"\n\nfunc main() { println(words.Word) }\n",
		"words/words.go":  "package words\n\nimport _ \"embed\"\n\n//go:embed word\nvar Word string\n",
		"words/word":      "one",
	} {
		p.write(t, name, text)
	}
	return p
}

func (p project) write(t *testing.T, name, text string) {
	t.Helper()
	path := filepath.Join(p.dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// change replaces a file until the test ends.
func (p project) change(t *testing.T, name string, edit func(string) string) {
	t.Helper()
	old, err := os.ReadFile(filepath.Join(p.dir, name))
	if err != nil {
		t.Fatal(err)
	}
	p.write(t, name, edit(string(old)))
	t.Cleanup(func() { p.write(t, name, string(old)) })
}

func replace(old, by string) func(string) string {
	return func(text string) string { return strings.Replace(text, old, by, 1) }
}

func (p project) command(t *testing.T, args ...string) *exec.Cmd {
	cmd := boottest.Command(t, args...)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), "ZYGOBOOT_CACHE="+p.cache, "TMPDIR="+p.temp)
	return cmd
}

// build returns the digest of the image.
func (p project) build(t *testing.T, args ...string) string {
	t.Helper()
	if r := boottest.Run(t, p.command(t, append([]string{"build"}, args...)...)); r.Status != 0 {
		t.Fatal(r)
	}
	return p.image(t)
}

// image checks the target's files against their manifest, and returns a digest of them.
func (p project) image(t *testing.T) string {
	t.Helper()
	dir := os.DirFS(filepath.Join(p.dir, "out/small"))
	data, err := fs.ReadFile(dir, "manifest.json")
	var manifest struct{ Outputs map[string]string }
	if err != nil || json.Unmarshal(data, &manifest) != nil || manifest.Outputs["kernel"] == "" || manifest.Outputs["ramdisk.img"] == "" {
		t.Fatalf("manifest %q: %v", data, err)
	}
	for name, want := range manifest.Outputs {
		if data, _ := fs.ReadFile(dir, name); fmt.Sprintf("%x", sha256.Sum256(data)) != want {
			t.Fatalf("%s is not what the manifest says", name)
		}
	}
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

func TestBuild(t *testing.T) {
	boottest.Binary(t)
	p := newProject(t)
	original := p.build(t)
	wantOriginal := func(t *testing.T, got string) {
		t.Helper()
		if got != original {
			t.Error("the image is not the original")
		}
	}

	t.Run("nothing changed", func(t *testing.T) {
		if r := boottest.Run(t, p.command(t, "build")); !strings.Contains(r.Stdout, "is up to date") || r.Stderr != "" {
			t.Error(r)
		}
	})

	for name, edit := range map[string]func(string) string{
		"system.hcl":      replace(`"one"`, `"two"`),
		"extra.rc":        replace("1", "2"),
		"note":            replace("one", "two"),
		"vmlinuz-test":    replace("\x00", "\x01"),
		"greeter/main.go": replace("println", "print"),
		"words/word":      replace("one", "two"),
	} {
		t.Run("a change to "+name, func(t *testing.T) {
			if p.change(t, name, edit); p.build(t) == original {
				t.Error("the image is as before")
			}
		})
	}

	t.Run("all changed back", func(t *testing.T) { wantOriginal(t, p.build(t)) })

	t.Run("the user's Go settings, a relative TMPDIR and a version manager's go", func(t *testing.T) {
		goCommand, err := exec.LookPath("go")
		bin := t.TempDir()
		if err != nil || os.WriteFile(filepath.Join(bin, "go"), fmt.Appendf(nil, "#!/usr/bin/env sh\nexec '%s' \"$@\"\n", goCommand), 0o755) != nil {
			t.Fatal(err)
		}
		p.write(t, "theirs.work", "go 1.26\n\nuse .\n")
		if r := boottest.Run(t, p.command(t, "cache", "clean", "programs")); r.Status != 0 {
			t.Fatal(r)
		}
		cmd := p.command(t, "build")
		cmd.Env = append(cmd.Env, "TMPDIR=words", "GOFLAGS=-race", "GOWORK="+filepath.Join(p.dir, "theirs.work"), "PATH="+bin+":"+os.Getenv("PATH"))
		if r := boottest.Run(t, cmd); r.Status != 0 {
			t.Fatal(r)
		}
		wantOriginal(t, p.image(t))
	})

	t.Run("killed while compiling", func(t *testing.T) {
		t.Run("kill", func(t *testing.T) {
			p.change(t, "words/word", replace("one", "killed"))
			// However late the kill comes, the build cannot have ended while we hold its folder.
			unlock, err := filelock.Lock(t.Context(), filepath.Join(p.dir, "out/small/.lock"))
			if err != nil {
				t.Fatal(err)
			}
			cmd := p.command(t, "build")
			stderr, err := cmd.StderrPipe()
			if err := errors.Join(err, cmd.Start()); err != nil {
				unlock()
				t.Fatal(err)
			}
			step, _ := bufio.NewReader(stderr).ReadString('\n')
			killErr, end := cmd.Process.Kill(), cmd.Wait()
			if unlock(); killErr != nil || end == nil || !strings.HasPrefix(step, "compile") {
				t.Fatalf("the build was not killed after %q: %v", step, killErr)
			}
			wantOriginal(t, p.image(t))
			if p.build(t) == original {
				t.Error("the next build did not take the change")
			}
		})
		wantOriginal(t, p.build(t))
	})

	t.Run("no room for the ramdisk", func(t *testing.T) {
		cmd := p.command(t, "build", "--var", "word=full")
		cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 2048; exec "$@"`, "sh"}, cmd.Args...)
		if r := boottest.Run(t, cmd); r.Status != 1 || !strings.Contains(r.Stderr, "ramdisk.img: file too large") {
			t.Error(r)
		}
		wantOriginal(t, p.image(t))
		wantOriginal(t, p.build(t))
	})

	t.Run("racing builds", func(t *testing.T) {
		t.Run("race", func(t *testing.T) {
			p.change(t, "words/word", replace("one", "race"))
			var wg sync.WaitGroup
			for i := range 3 {
				cmd := p.command(t, "build", fmt.Sprint("--var=word=", i))
				wg.Go(func() {
					if out, err := cmd.CombinedOutput(); err != nil {
						t.Errorf("%v: %s", err, out)
					}
				})
			}
			wg.Wait()
			if p.image(t) == original {
				t.Error("no build won")
			}
		})
		wantOriginal(t, p.build(t))
	})

	t.Run("damage to every file of the cache and the image", func(t *testing.T) {
		for _, dir := range []string{p.cache, filepath.Join(p.dir, "out")} {
			err := filepath.WalkDir(dir, func(path string, d fs.DirEntry, err error) error {
				if err != nil || d.IsDir() || strings.HasSuffix(path, "index") {
					return err
				}
				f, err := os.OpenFile(path, os.O_WRONLY, 0)
				if err != nil {
					return err
				}
				_, err = f.WriteString("damage")
				return errors.Join(err, f.Close())
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		wantOriginal(t, p.build(t))
	})

	t.Run("damage to the cache, met only when the image is next written", func(t *testing.T) {
		kernels, _ := fs.Glob(os.DirFS(p.cache), "*/kernels/*/files/direct")
		if len(kernels) == 0 {
			t.Fatal("the cache holds no kernel")
		}
		for _, name := range kernels {
			if err := os.Truncate(filepath.Join(p.cache, name), 1); err != nil {
				t.Fatal(err)
			}
		}
		wantOriginal(t, p.build(t))
		p.build(t, "--var", "word=other")
		wantOriginal(t, p.build(t))
	})

	for _, test := range []struct {
		file string
		edit func(string) string
		want string
	}{
		{"config-test", replace("BINDER_IPC=y", "BINDER_IPC=n"), "lacks CONFIG_ANDROID_BINDER_IPC"},
		{"system.hcl", replace(`"zygote64"`, `"zygote64_32"`), "lacks CONFIG_IA32_EMULATION"},
		{"system.hcl", replace(`"./greeter"`, `"./words"`), "system.hcl:15: greeter: example.com/small/words is package words"},
		{"system.hcl", replace(`scripts `, "commands = [\"grpe\"]\nscripts "), `system.hcl:13: u-root has no command "grpe"; did you mean "grep"?`},
		{"greeter/main.go", replace("println", "printline"), "\n" + p.dir + "/greeter/main.go:5:15: undefined: printline"},
		{"go.mod", replace("1.26", "1.99"), "go.mod asks for go1.99: the installed Go is go1."},
		{"extra.rc", replace("setprop", "setporp"), "extra.rc:2: error:"},
	} {
		t.Run("refused: "+strings.TrimPrefix(test.want, "\n"+p.dir), func(t *testing.T) {
			p.change(t, test.file, test.edit)
			if r := boottest.Run(t, p.command(t, "build")); r.Status != 1 || !strings.Contains(r.Stderr, test.want) {
				t.Error(r)
			}
			wantOriginal(t, p.image(t))
		})
	}

	t.Run("a host with only Go", func(t *testing.T) {
		goCommand, err := exec.LookPath("go")
		bin := t.TempDir()
		if err != nil || os.Symlink(goCommand, filepath.Join(bin, "go")) != nil {
			t.Fatal(err)
		}
		for verb, want := range map[string]string{"build": `deb = "linux-image.deb"`, "doctor": "sudo apt-get install qemu-system-x86\n"} {
			cmd := p.command(t, verb, "qemu-x86_64")
			cmd.Env = append(cmd.Env, "PATH="+bin)
			if r := boottest.Run(t, cmd); r.Status != 1 || !strings.Contains(r.Stdout+r.Stderr, want) {
				t.Error(r)
			}
		}
	})

	t.Run("nothing is left in TMPDIR, even of the killed build", func(t *testing.T) {
		if left, err := os.ReadDir(p.temp); len(left) > 0 || err != nil {
			t.Error(left, err)
		}
	})

	t.Run("cache size and clean", func(t *testing.T) {
		total := func() string {
			_, rest, _ := strings.Cut(boottest.Run(t, p.command(t, "cache", "size")).Stdout, "total")
			return strings.Join(strings.Fields(rest), " ")
		}
		before, cleaned := total(), boottest.Run(t, p.command(t, "cache", "clean"))
		if after := total(); !strings.HasSuffix(before, "MiB") || cleaned.Status != 0 || after != "0 0 B" {
			t.Errorf("%q, then %v, then %q", before, cleaned, after)
		}
	})
}
