package scaffold

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

type texts map[string]string

func (files texts) fs() fs.FS {
	tree := fstest.MapFS{}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return tree
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// wantRenewed calls the folder of the files that were moved "aside".
func wantRenewed(t *testing.T, dir string, source, want texts) {
	t.Helper()
	aside, err := renewSDK(dir, source.fs())
	must(t, err)
	got := texts{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || name == recordFile {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		got[strings.Replace(name, filepath.Base(aside)+"/", "aside/", 1)] = string(data)
		return err
	}))
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestRefreshRemovesOnlyWhatItWrote(t *testing.T) {
	dir := t.TempDir()
	old := texts{"boot/changed.go": "1", "boot/edited.go": "1", "boot/gone.go": "1"}
	wantRenewed(t, dir, old, old)
	must(t, os.Remove(filepath.Join(dir, "boot/edited.go")))
	must(t, os.CopyFS(dir, texts{"mine": "mine", "boot/mine.go": "mine", "boot/edited.go": "mine"}.fs()))
	wantRenewed(t, dir, texts{"boot/changed.go": "2", "boot/edited.go": "2"},
		texts{"boot/changed.go": "2", "boot/edited.go": "2", "mine": "mine", "boot/mine.go": "mine", "aside/boot/edited.go": "mine"})
}

func TestRefreshOfAReleasesFolder(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, texts{"boot/same.go": "1", "boot/changed.go": "1", "boot/gone.go": "1", "boot/notes": "mine", "mine.go": "mine"}.fs()))
	wantRenewed(t, dir, texts{"boot/same.go": "1", "boot/changed.go": "2"}, texts{
		"boot/same.go": "1", "boot/changed.go": "2", "boot/notes": "mine", "mine.go": "mine",
		"aside/boot/changed.go": "1", "aside/boot/gone.go": "1",
	})
}

func TestRefreshWritesThroughNoLink(t *testing.T) {
	checkout, dir, source := t.TempDir(), t.TempDir(), texts{"boot/new.go": "2"}.fs()
	must(t, os.Symlink(checkout, filepath.Join(dir, "boot")))
	if _, err := renewSDK(filepath.Join(dir, "boot"), source); err == nil {
		t.Error("a link was taken for our folder")
	}
	_, err := renewSDK(dir, source)
	if entries, _ := os.ReadDir(checkout); err != nil || len(entries) > 0 {
		t.Errorf("got %v, and the link's folder has %v", err, entries)
	}
}
