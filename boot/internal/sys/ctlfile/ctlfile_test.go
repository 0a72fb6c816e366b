package ctlfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWriteSetsOnlyAFileThatIsThere(t *testing.T) {
	path := filepath.Join(t.TempDir(), "knob")
	if err := Write(path, "1"); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path) {
		t.Errorf("with no such file: %v", err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Fatal("the file was created")
	}
	if err := errors.Join(os.WriteFile(path, nil, 0o600), Write(path, "-900")); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(path); string(got) != "-900" {
		t.Errorf("the file holds %q", got)
	}
}
