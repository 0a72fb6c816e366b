package disk

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestCreateData(t *testing.T) {
	path := filepath.Join(t.TempDir(), "my data,1.img")
	stat := func() os.FileInfo {
		t.Helper()
		if err := CreateData(path); err != nil {
			t.Fatal(err)
		}
		info, err := os.Stat(path)
		if err != nil {
			t.Fatal(err)
		}
		return info
	}
	made := stat()
	if used := made.Sys().(*syscall.Stat_t).Blocks * 512; made.Size() != dataDiskSize || used > 4<<20 {
		t.Errorf("a disk of %d bytes takes %d", made.Size(), used)
	}
	if again := stat(); !os.SameFile(made, again) || !again.ModTime().Equal(made.ModTime()) {
		t.Error("the second use wrote the disk again")
	}
	if err := os.Truncate(path, 100<<20); err != nil {
		t.Fatal(err)
	}
	if err := CreateData(path); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("a truncated disk: %v", err)
	}
}

func TestCreateDataLeavesOtherFilesAlone(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "notes.txt")
	if err := os.WriteFile(path, []byte("precious"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, bad := range []string{path, dir} {
		if err := CreateData(bad); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
	if got, _ := os.ReadFile(path); string(got) != "precious" {
		t.Errorf("the file now holds %q", got)
	}
}
