package initramfs

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestOnlyAbandonedTempDirsAreRemoved(t *testing.T) {
	t.Chdir(t.TempDir())
	const mine = "zygoboot-build-notes"
	if err := os.Mkdir(mine, 0o755); err != nil {
		t.Fatal(err)
	}
	start := func() tempDir {
		dir, err := newTempDir(".")
		if err != nil || !filepath.IsAbs(dir.Name()) {
			t.Fatal(dir, err)
		}
		t.Cleanup(dir.remove)
		return dir
	}
	running, killed := start(), start()
	killed.Close()
	want := []string{mine, filepath.Base(running.Name()), filepath.Base(start().Name())}
	slices.Sort(want)
	if got, _ := filepath.Glob("*"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
