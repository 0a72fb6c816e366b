package adbd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The sizes and offsets are those of adb's file_sync_protocol.h.
func TestStatAndList(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "dangling")
	if err := os.Symlink("nowhere", link); err != nil {
		t.Fatal(err)
	}
	h := connect(t)
	ask := func(kind, path string) []byte { return []byte(h.exchange("sync:", syncMessage(kind, path), quit)) }
	if b := ask("LST2", link); len(b) != 72 || le.Uint32(b[4:]) != 0 || le.Uint32(b[24:]) != 0o120777 || le.Uint64(b[40:]) != 7 {
		t.Errorf("LST2 = %x", b)
	}
	if b := ask("STA2", link); len(b) != 72 || le.Uint32(b[4:]) != 2 {
		t.Errorf("STA2 = %x, want ENOENT", b)
	}
	if b := ask("STAT", link+"\x00"); len(b) != 16 || le.Uint32(b[4:]) != 0o120777 {
		t.Errorf("STAT of a path that ends in NUL = %x", b)
	}
	for kind, entrySize := range map[string]int{"LIST": 20, "LIS2": 76} {
		got, end := string(ask(kind, dir)), "dangling"+"DONE"+strings.Repeat("\x00", entrySize-4)
		if len(got) != 4*entrySize+len("...dangling") || !strings.HasSuffix(got, end) {
			t.Errorf("%s = %q", kind, got)
		}
	}
}
