package framework_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// newModule writes a module whose default target has the app com.example.a in its folder a.
func newModule(t testing.TB, files map[string]string) (dir string) {
	dir = t.TempDir()
	writeFiles(t, dir, map[string]string{
		"go.mod": "module example.com/t\n\ngo 1.26\n",
		"system.hcl": `default = "t"
			target "t" {
				extends = "qemu-x86_64"
				app "com.example.a" { package = "./a" }
			}`,
		"a/a.go": appPrinting("hello"),
	})
	writeFiles(t, dir, files)
	return dir
}

func appPrinting(text string) string {
	return `package a

		import "fmt"
		import "github.com/zygoboot/zygoboot/boot/app"

		func init() {
			main := app.Activity{Name: ".Main", OnResume: func(*app.Instance) { fmt.Println("` + text + `") }}
			app.Register(app.App{Package: "com.example.a", Activities: []app.Activity{main}})
		}`
}

func writeFiles(t testing.TB, dir string, files map[string]string) {
	for name, text := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func zygobootIn(t testing.TB, dir string, args ...string) boottest.Result {
	t.Helper()
	cmd := boottest.Command(t, args...)
	cmd.Dir = dir
	return boottest.Run(t, cmd)
}

func TestAFailedBuildSaysWhatDiffersFromTheUsersOwn(t *testing.T) {
	const usesC = "package c\n\nimport \"C\"\n\nfunc F() {}"
	const callsC = "package a\n\nimport \"example.com/t/c\"\n\nfunc init() { c.F() }"
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"all of a package is cgo": {map[string]string{"c/c.go": usesC, "a/b.go": callsC}, "note: example.com/t/c needs cgo"},
		"part of a package is cgo": {map[string]string{
			"c/c.go": usesC, "c/doc.go": "package c", "a/b.go": callsC,
		}, "note: example.com/t/c needs cgo"},
		"the app itself is all cgo": {map[string]string{"a/a.go": "package a\n\nimport \"C\""}, "note: example.com/t/a needs cgo"},
		"a replacement breaks zygoboot's code": {map[string]string{
			"go.mod":           "module example.com/t\n\ngo 1.26\n\nreplace golang.org/x/sys => ./sys",
			"sys/go.mod":       "module golang.org/x/sys",
			"sys/unix/unix.go": "package unix",
		}, "note: .*go.mod has `replace golang.org/x/sys => ./sys`"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := newModule(t, c.files)
			r := zygobootIn(t, dir, "app", "pack", "com.example.a")
			if _, err := os.Stat(filepath.Join(dir, "com.example.a.apk")); r.Status == 0 || err == nil {
				t.Errorf("it was packed: %v", r)
			}
			match(t, "app pack", r.Stderr, c.want)
		})
	}
}
