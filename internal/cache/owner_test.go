package cache

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func cleanAll(t *testing.T, c Cache, kinds ...string) {
	t.Helper()
	for _, kind := range kinds {
		if err := c.Clean(t.Context(), kind); err != nil {
			t.Fatal(err)
		}
	}
	if usage, err := c.Usage(); err != nil || len(usage) > 0 {
		t.Errorf("after cleaning: %v, %v", usage, err)
	}
}

func TestCleanSparesWhatWeDidNotMake(t *testing.T) {
	f := &fixture{Cache: Cache{root: t.TempDir()}}
	theirs := []string{"users/first", "users/" + Key("a"), "images/" + Key("a"), "things/notes"}
	for _, name := range theirs {
		if err := os.MkdirAll(f.kindDir(name), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	ours := f.get(t, "key")
	cleanAll(t, f.Cache, "users", "images", "things")
	for _, name := range theirs {
		if _, err := os.Stat(f.kindDir(name)); err != nil {
			t.Error(err)
		}
	}
	if _, err := os.Stat(ours.Dir); err == nil {
		t.Error("our own entry is still there")
	}
}

func TestAReleasesCacheIsCleaned(t *testing.T) {
	c := Cache{root: t.TempDir()}
	kernel, err := c.Get(t.Context(), "kernels", Key("a"), func(string) error { return nil })
	objects := filepath.Join(c.kindDir("kernel-objects"), Key("a"))
	if err := errors.Join(err, os.Remove(c.kindDir("kernels")+markSuffix), os.MkdirAll(objects, 0o755)); err != nil {
		t.Fatal(err)
	}
	if usage, err := c.Usage(); err != nil || len(usage) != 2 {
		t.Fatalf("got %v, %v", usage, err)
	}
	cleanAll(t, c, "kernels", "kernel-objects") // the first takes the only index with it
	for _, dir := range []string{kernel.Dir, objects} {
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%s is still there", dir)
		}
	}
}
