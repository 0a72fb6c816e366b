package fsmgr

import (
	"errors"
	"io/fs"
	"os"
	"testing"
)

func TestMoveTree(t *testing.T) {
	from, to := t.TempDir(), t.TempDir()
	if err := errors.Join(
		os.Mkdir(from+"/local", 0o755), os.WriteFile(from+"/local/tool", []byte("new"), 0o700), os.Symlink("tool", from+"/local/link"),
		os.Mkdir(to+"/local", 0o700), os.WriteFile(to+"/local/tool", []byte("older"), 0o600), os.WriteFile(to+"/kept", nil, 0o600),
	); err != nil {
		t.Fatal(err)
	}
	root, err := os.OpenRoot(from)
	if err != nil {
		t.Fatal(err)
	}
	defer root.Close()
	if err := moveTree(root, to); err != nil {
		t.Fatal(err)
	}
	if text, err := os.ReadFile(to + "/local/link"); string(text) != "new" {
		t.Errorf("the link leads to %q, %v; want the new file", text, err)
	}
	for name, want := range map[string]fs.FileMode{"local": fs.ModeDir | 0o700, "local/tool": 0o700, "kept": 0o600} {
		if info, err := os.Stat(to + "/" + name); err != nil || info.Mode() != want {
			t.Errorf("%s: %v, %v; want mode %v", name, info, err, want)
		}
	}
}
