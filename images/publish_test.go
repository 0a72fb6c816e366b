package images

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
)

type contents map[string]string

func (c contents) write(dir string) (index cache.Index, err error) {
	index = cache.Index{}
	for name, text := range c {
		err = errors.Join(err, index.WriteFile(dir, name, []byte(text)))
	}
	return index, err
}

// visible returns what a reader finds in dir, but for the builder's own files.
func visible(dir string) contents {
	found := contents{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if data, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil && !strings.HasPrefix(entry.Name(), ".") {
			found[entry.Name()] = string(data)
		}
	}
	return found
}

func mustOpenOutDir(t *testing.T, dir string) *outDir {
	t.Helper()
	o, err := openOutDir(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// wantSettled checks that the next build finds plain files that are made from those inputs.
func wantSettled(t *testing.T, dir, inputs string, want contents) {
	t.Helper()
	o := mustOpenOutDir(t, dir)
	o.unlock()
	if got := visible(dir); !o.holds(inputs) || o.holds("others") || !maps.Equal(got, want) {
		t.Fatalf("holds(%q) = %t with %v, want %v", inputs, o.holds(inputs), got, want)
	}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.Type().IsRegular() {
			t.Fatalf("%v is left", entry)
		}
	}
}

func mustPublish(t *testing.T, dir, inputs string, files contents) {
	t.Helper()
	o := mustOpenOutDir(t, dir)
	defer o.unlock()
	if o.holds(inputs) {
		t.Fatalf("the folder passes for made from %q", inputs)
	}
	if err := o.publish(t.Context(), inputs, files.write); err != nil {
		t.Fatal(err)
	}
}

var (
	oldImage = contents{"kernel": "k", "ramdisk.img": "1", "manifest.json": "1", "boot.img": "1"}
	newImage = contents{"kernel": "k", "ramdisk.img": "2", "manifest.json": "2", "disk.img": "2"}
)

func TestAFailedBuildKeepsTheImage(t *testing.T) {
	dir := t.TempDir()
	mustPublish(t, dir, "old", oldImage)
	o := mustOpenOutDir(t, dir)
	err := o.publish(t.Context(), "new", func(stage string) (cache.Index, error) {
		_, err := newImage.write(stage)
		return nil, errors.Join(err, syscall.ENOSPC)
	})
	if o.unlock(); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
	wantSettled(t, dir, "old", oldImage)
}

func TestDamagedAndStaleFilesGoAndTheUsersStay(t *testing.T) {
	dir := t.TempDir()
	mustPublish(t, dir, "same", oldImage)
	if _, err := (contents{"kernel": "?", "data.img": "the user's"}).write(dir); err != nil {
		t.Fatal(err)
	}
	mustPublish(t, dir, "same", newImage)
	want := maps.Clone(newImage)
	want["data.img"] = "the user's"
	wantSettled(t, dir, "same", want)
}

func TestAKillAtAnyStepLeavesOneWholeImage(t *testing.T) {
	for done, finished := 0, false; !finished; done++ {
		dir := t.TempDir()
		mustPublish(t, dir, "old", oldImage)
		o := mustOpenOutDir(t, dir)
		names, err := o.stage("new", newImage.write)
		err = errors.Join(err, o.linkOld(names))
		steps := o.switchOver(names)
		for _, step := range steps[:done] {
			err = errors.Join(err, step())
		}
		o.unlock()

		inputs, want := "old", oldImage
		if finished = done == len(steps); finished {
			inputs, want = "new", newImage
		}
		if got := visible(dir); err != nil || !maps.Equal(got, want) {
			t.Fatalf("after %d steps: %v, want %v: %v", done, got, want, err)
		}
		wantSettled(t, dir, inputs, want)
	}
}

func TestPublishingWithoutLinks(t *testing.T) {
	dir := t.TempDir()
	mustPublish(t, dir, "old", oldImage)
	o := mustOpenOutDir(t, dir)
	names, err := o.stage("new", newImage.write)
	if err := errors.Join(err, o.renameEach(names)); err != nil {
		t.Fatal(err)
	}
	o.unlock()
	wantSettled(t, dir, "new", newImage)
}

func TestABuildReplacesOnlyWhatABuildWrote(t *testing.T) {
	for _, name := range []string{"kernel", "manifest.json", indexFile, inputsFile, lockFile, stageDir + "/notes"} {
		dir := t.TempDir()
		mine := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(mine), 0o755), os.WriteFile(mine, []byte("mine"), 0o644)); err != nil {
			t.Fatal(err)
		}
		o, err := openOutDir(t.Context(), dir)
		if err == nil {
			err = o.publish(t.Context(), "new", newImage.write)
			o.unlock()
		}
		text, _ := os.ReadFile(mine)
		if entries, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), "no build wrote") || string(text) != "mine" || len(entries) != 1 {
			t.Errorf("%s: got %v, %q and %v", name, err, text, entries)
		}
	}
}

func TestABuildSparesAnOutputThatHasBecomeItsInput(t *testing.T) {
	dir := t.TempDir()
	mustPublish(t, dir, "old", oldImage)
	o := mustOpenOutDir(t, dir)
	o.inputs = guard.Files("its input", filepath.Join(dir, "ramdisk.img"))
	err := o.publish(t.Context(), "new", newImage.write)
	if o.unlock(); err == nil || !strings.Contains(err.Error(), "would overwrite its input") {
		t.Errorf("got %v", err)
	}
	wantSettled(t, dir, "old", oldImage)
}

func TestTheManifestStandsInForALostIndex(t *testing.T) {
	dir := t.TempDir()
	const listed = `{"target": "t", "kernel": {"release": "6"}, "outputs": {"ramdisk.img": ""}}`
	if _, err := (contents{manifestName: listed, "ramdisk.img": "1", indexFile: "?"}).write(dir); err != nil {
		t.Fatal(err)
	}
	mustPublish(t, dir, "new", newImage)
	wantSettled(t, dir, "new", newImage)
}
