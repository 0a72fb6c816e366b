package durable

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAFailedWriteKeepsTheOldContents(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	if err := WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink("/dev/full", path+".tmp"); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"old", "new"} { // the disk is full only the first time
		err := WriteFile(path, []byte("new"), 0o600)
		if got, _ := os.ReadFile(path); string(got) != want || (err == nil) != (want == "new") {
			t.Errorf("the file holds %q after error %v, want %q", got, err, want)
		}
	}
}
