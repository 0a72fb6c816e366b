package guestexec

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestProjectRoot(t *testing.T) {
	top := t.TempDir()
	t.Setenv("HOME", filepath.Join(top, "home"))
	for name, text := range map[string]string{
		"home/.git":                  "",
		"home/module/go.mod":         "",
		"home/module/inner/go.mod":   "",
		"home/checkout/.git":         "",
		"home/checkout/a/go.mod":     "",
		"home/cargo/Cargo.toml":      "[workspace]\n",
		"home/cargo/a/Cargo.toml":    "[package]\n",
		"home/work/go.work":          "",
		"home/work/a/go.mod":         "",
		"home/goroot/src/go.mod":     "module std\n",
		"home/not-goroot/src/go.mod": "module mine\n",
	} {
		file := filepath.Join(top, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	for dir, want := range map[string]string{
		"module/p":         "module",
		"module/inner/p":   "module/inner",
		"checkout/a/p":     "checkout",
		"cargo/a":          "cargo",
		"work/a":           "work",
		"goroot/src/time":  "goroot",
		"not-goroot/src/p": "not-goroot/src",
		"loose":            "",
	} {
		if want != "" {
			want = filepath.Join(top, "home", want)
		}
		if got := projectRoot(filepath.Join(top, "home", dir), homeFolders()); got != want {
			t.Errorf("for %s it is %q, want %q", dir, got, want)
		}
	}
}
