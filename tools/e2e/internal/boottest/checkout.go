package boottest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// CopyCheckout copies what a commit would hold now.
func CopyCheckout(t testing.TB, to string) {
	root := Root(t)
	listed := Run(t, exec.Command("git", "-C", root, "ls-files", "-z", "--cached", "--others", "--exclude-standard"))
	if listed.Status != 0 {
		t.Fatal(listed)
	}
	for name := range strings.SplitSeq(strings.TrimSuffix(listed.Stdout, "\x00"), "\x00") {
		info, err := os.Stat(filepath.Join(root, name))
		if err != nil {
			continue // deleted, but not yet committed
		}
		data, err := os.ReadFile(filepath.Join(root, name))
		path := filepath.Join(to, name)
		if err := errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, info.Mode())); err != nil {
			t.Fatal(err)
		}
	}
}
