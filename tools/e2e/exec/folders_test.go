package exec

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// execIn runs zygoboot exec in a folder, with more variables.
func execIn(t *testing.T, dir string, env []string, args ...string) boottest.Result {
	t.Helper()
	cmd := boottest.Command(t, append([]string{"exec"}, args...)...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	return boottest.Run(t, cmd)
}

func TestNoWriteVanishes(t *testing.T) {
	top := t.TempDir()
	here := filepath.Join(top, "work")
	// The script's paths are no arguments, so exec cannot know of them.
	script := boottest.WriteFile(t, "script", `#!/system/bin/sh
		for file in out/kept ../beside ../../above /home/nobody/x /tmp/own "$TMPDIR/own" "$@"; do
			(mkdir -p "${file%/*}/." && echo text >"$file") 2>/dev/null && echo -n "yes " || echo -n "no "
		done
		exit $#`)
	writeFiles(t, here, map[string]string{"out/keep": ""})
	if r := execIn(t, here, nil, script); r.Stdout != "yes no no no yes yes " || r.Status != 0 {
		t.Error(r)
	}
	r := execIn(t, here, nil, script, "/tmp/result")
	if r.Stdout != "yes no no no no yes no " || !strings.Contains(r.Stderr, `"/tmp/result" is in none of the folders`) {
		t.Error(r)
	}
	if _, err := os.Stat(filepath.Join(here, "out/kept")); err != nil {
		t.Error(err)
	}
}

func TestTheHomesHiddenEntriesStayHidden(t *testing.T) {
	top := t.TempDir()
	home, link := filepath.Join(top, "home"), filepath.Join(top, "link")
	const peek = "#!/system/bin/sh\ncat \"$1/shown\" \"$1/.ssh/key\" 2>/dev/null\n"
	writeFiles(t, home, map[string]string{"shown": "shown", ".ssh/key": " and the key", ".git/HEAD": "", "project/keep": "", "peek": peek, ".cache/go/peek": peek})
	c, err := cache.Open("")
	if err := errors.Join(err, os.Symlink(home, link), os.Chmod(home+"/peek", 0o755), os.Chmod(home+"/.cache/go/peek", 0o755)); err != nil {
		t.Fatal(err)
	}
	warmed(t, "amd64")
	goEnv := strings.Fields(boottest.Run(t, exec.Command("go", "env", "GOCACHE", "GOMODCACHE")).Stdout)
	for _, run := range []struct{ dir, home, program string }{
		{home, home, "./peek"},
		{home + "/project", home + "/", "../peek"},
		{link + "/project", link, link + "/peek"},
		{home, link, ".cache/go/peek"}, // as `go run` has it
	} {
		env := []string{"HOME=" + run.home, "ZYGOBOOT_CACHE=" + c.Dir(), "GOCACHE=" + goEnv[0], "GOMODCACHE=" + goEnv[1]}
		if r := execIn(t, run.dir, env, run.program, home); r.Stdout != "shown" {
			t.Errorf("%+v: %v", run, r)
		}
	}
}

func TestGosProfilesAndCoverageArrive(t *testing.T) {
	top := t.TempDir()
	writeFiles(t, top, map[string]string{
		"profiles/keep":    "",
		"lib/go.mod":       "module example.com/lib\n",
		"lib/input":        "",
		"module/go.mod":    "module example.com/m\n\ngo 1.26\n\nreplace example.com/lib => ../lib\n",
		"module/p/half.go": "package p\n\nfunc inParent() {\n\tprint()\n}\n\nfunc inChild() {\n\tprint()\n}\n",
		"module/p/half_test.go": `package p

import ("os"; "os/exec"; "testing")

func TestMain(m *testing.M) {
	if os.Getenv("IS_CHILD") == "" {
		os.Exit(m.Run())
	}
	inChild()
	os.Exit(0)
}

func TestHalves(t *testing.T) {
	inParent()
	t.Setenv("IS_CHILD", "1")
	if err := exec.Command(os.Args[0]).Run(); err != nil {
		t.Error(err)
	}
	if _, err := os.Stat("../../lib/input"); err != nil {
		t.Error(err)
	}
}
`})
	cmd := exec.CommandContext(boottest.Context(t), "go", "test", "-vet=off", "-exec", boottest.Binary(t)+" exec",
		"-cover", "-memprofile", "mem.out", "-cpuprofile", top+"/profiles/cpu.out", "./p")
	cmd.Dir = filepath.Join(top, "module")
	if r := boottest.Run(t, cmd); r.Status != 0 || !strings.Contains(r.Stdout, "coverage: 100.0%") {
		t.Error(r)
	}
	for _, name := range []string{"module/mem.out", "profiles/cpu.out"} {
		if info, err := os.Stat(filepath.Join(top, name)); err != nil || info.Size() == 0 {
			t.Errorf("%s did not arrive: %v", name, err)
		}
	}
}

func TestCargosTargetFolder(t *testing.T) {
	top := t.TempDir()
	writeFiles(t, top, map[string]string{"crate/Cargo.toml": "", "target/CACHEDIR.TAG": "", "target/triple/tmp/keep": ""})
	const tool, test = "target/triple/debug/tool", "target/triple/debug/deps/it"
	writeFiles(t, top, map[string]string{
		tool: "#!/system/bin/sh\necho the tool ran\n",
		test: "#!/system/bin/sh\ncd ${0%/*}/..\n./tool >../tmp/said && ! touch tool\n",
	})
	if err := errors.Join(os.Chmod(filepath.Join(top, tool), 0o755), os.Chmod(filepath.Join(top, test), 0o755)); err != nil {
		t.Fatal(err)
	}
	r := execIn(t, top+"/crate", nil, filepath.Join(top, test))
	if said, err := os.ReadFile(top + "/target/triple/tmp/said"); r.Status != 0 || string(said) != "the tool ran\n" {
		t.Errorf("it wrote %q, %v: %v", said, err, r)
	}
}
