package scaffold

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
)

func TestNew(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my system, too")
	if _, err := New(dir); err != nil {
		t.Fatal(err)
	}
	config, err := images.Load(images.LoadOptions{Dir: dir})
	if err != nil {
		t.Fatal(err)
	}
	if target, err := config.Target(""); err != nil || target.Name != "my-system-too" {
		t.Errorf("the default target is %v: %v", target, err)
	}

	// The second looks for our packages as `go mod tidy` does, which reads no go.work.
	for _, args := range []string{"GOWORK= go vet ./...", "GOWORK=off go list -mod=mod -deps ./..."} {
		cmd := exec.CommandContext(t.Context(), "env", strings.Fields("GOPROXY=off GOSUMDB=off "+args)...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", args, err, out)
		}
	}
}

func TestNewOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	mine := filepath.Join(dir, "system.hcl")
	if err := os.WriteFile(mine, []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err := New(dir)
	text, _ := os.ReadFile(mine)
	if entries, _ := os.ReadDir(dir); err == nil || string(text) != "mine" || len(entries) != 1 {
		t.Errorf("got %v, %q and %v", err, text, entries)
	}
}
