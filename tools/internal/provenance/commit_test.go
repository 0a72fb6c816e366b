package provenance

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestHead(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GIT_CEILING_DIRECTORIES", filepath.Dir(dir))
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	t.Setenv("GIT_COMMITTER_DATE", "1700000000 +0200")
	shell := func(script string) {
		t.Helper()
		cmd := exec.Command("sh", "-ec", script)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	if c := Head(t.Context(), dir); c != nil {
		t.Errorf("a plain folder has %+v", c)
	}
	shell(`git init -q; git config user.name A; git config user.email a@example.com
echo 1 >a; git add a; git commit -qm First; echo 2 >a; git commit -qam 'Change a line'; touch report.json`)
	if c := Head(t.Context(), dir); c == nil || len(c.Hash) < 40 || c.Subject != "Change a line" || c.Depth != 2 || c.Time.Unix() != 1700000000 || c.Modified {
		t.Errorf("got %+v", c)
	}
	shell("echo 3 >a")
	if c := Head(t.Context(), dir); !c.Modified {
		t.Error("an edit went unseen")
	}
}
