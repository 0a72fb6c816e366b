package gosource

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestFiles(t *testing.T) {
	tree := fstest.MapFS{}
	for name, text := range map[string]string{
		"system/go.mod":             "module example.com/system\nreplace example.com/near => ../near\n",
		"system/app/app.go":         "package app\nimport (_ \"embed\"; _ \"example.com/system/lib\")\n//go:embed assets\nvar s string\n",
		"system/app/app_test.go":    "package app\nimport _ \"example.com/system/unused\"\n",
		"system/app/app.apk":        "",
		"system/app/assets/logo":    "",
		"system/lib/lib_arm64.go":   "package lib\nimport (_ \"example.com/near\"; _ \"example.com/system/app\")\n",
		"system/unused/unneeded.go": "package unused\n",
		"near/go.mod":               "module example.com/near\n",
		"near/near.go":              "package near\n",
	} {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	want := strings.Fields("near/go.mod near/near.go system/app/app.go system/app/assets system/go.mod system/lib/lib_arm64.go")
	for i, name := range want {
		want[i] = filepath.Join(dir, name)
	}
	for _, pkg := range []string{"./app", "example.com/system/app"} {
		if got := Files(filepath.Join(dir, "system"), pkg); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", pkg, got, want)
		}
	}
}
