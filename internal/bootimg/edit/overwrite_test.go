package edit

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/section"
)

// withRamdisk returns a read image whose ramdisk has one file, etc/note.
func withRamdisk(t *testing.T, note string) *bootimg.Image {
	img := imgtest.Example(bootimg.KindBoot, 1)
	img.Cmdline = note
	img.Parts[bootimg.Ramdisk] = section.Of(imgtest.Compressed(t, compress.Gzip, imgtest.Archive(imgtest.Regular("etc/note", note))))
	return imgtest.Decoded(t, imgtest.Encoded(t, img))
}

func snapshot(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	for _, name := range imgtest.FilesBelow(t, dir) {
		files[name] = string(imgtest.ReadFile(t, dir, name))
	}
	return files
}

func TestUnpackLosesNoEdit(t *testing.T) {
	write := func(name string) func(string) {
		return func(dir string) { must(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o644)) }
	}
	for _, test := range []struct {
		lost string
		edit func(dir string)
	}{
		{"kernel", write("kernel")},
		{"ramdisk.d", write("ramdisk.d/etc/note")},
		{"ramdisk.d", write("ramdisk.d/new")},
		{"ramdisk.d", func(dir string) { must(t, os.Chmod(filepath.Join(dir, "ramdisk.d/etc/note"), 0o755)) }},
		{"bootimg.json", write("bootimg.json")},
		{"bootimg.json", func(dir string) { replaceInManifest(t, dir, `"board"`, `"mine"`) }},
		{"bootimg.json", func(dir string) { replaceInManifest(t, dir, `"format": 1`, `"format": 2`) }},
		{"kernel", func(dir string) { write("kernel")(dir); must(t, os.Remove(filepath.Join(dir, manifestFile))) }},
	} {
		for _, second := range []string{"first", "another"} {
			dir := t.TempDir()
			_, err := Unpack(withRamdisk(t, "first"), dir, UnpackOptions{Extract: true})
			must(t, err)
			test.edit(dir)
			before := snapshot(t, dir)
			_, err = Unpack(withRamdisk(t, second), dir, UnpackOptions{Extract: true})
			if err == nil || !strings.Contains(err.Error(), "("+test.lost) || !maps.Equal(before, snapshot(t, dir)) {
				t.Errorf("%s edited, then the %s image: %v", test.lost, second, err)
			}
			_, err = Unpack(withRamdisk(t, second), dir, UnpackOptions{Extract: true, Force: true})
			if got := snapshot(t, dir); err != nil || got["ramdisk.d/etc/note"] != second || got["kernel"] == "mine" {
				t.Errorf("%s edited, then the %s image by force: %v", test.lost, second, err)
			}
		}
	}
}

func TestUnpackReplacesWhatWasNotEdited(t *testing.T) {
	dir := t.TempDir()
	for _, note := range []string{"first", "first", "another"} {
		warnings, err := Unpack(withRamdisk(t, note), dir, UnpackOptions{Extract: true})
		if err != nil || warnings != nil || string(imgtest.ReadFile(t, dir, "ramdisk.d/etc/note")) != note {
			t.Fatalf("%s: %q, %v", note, warnings, err)
		}
		must(t, os.Remove(filepath.Join(dir, "second")))
	}
}

func TestABadFragmentStopsNeitherTheRestNorARetry(t *testing.T) {
	good := imgtest.Compressed(t, compress.LZ4, imgtest.Archive(imgtest.Regular("note", "good")))
	cutShort := imgtest.Archive(imgtest.Regular("a", "whole"), imgtest.Regular("b", string(imgtest.Noise(5000))))[:3000]
	img := imgtest.Example(bootimg.KindVendorBoot, 4)
	img.Fragments = []bootimg.Fragment{{Name: "bad", Content: section.Of(cutShort)}, {Name: "good", Content: section.Of(good)}}
	dir, file := t.TempDir(), imgtest.Encoded(t, img)
	for range 2 {
		_, err := Unpack(imgtest.Decoded(t, file), dir, UnpackOptions{Extract: true})
		if err == nil || !strings.HasPrefix(err.Error(), "vendor_ramdisk00: ") {
			t.Fatalf("got %v", err)
		}
		if got := imgtest.ReadFile(t, dir, "vendor_ramdisk01.d/note"); string(got) != "good" {
			t.Errorf("the good fragment's file holds %q", got)
		}
		if left, _ := fs.Glob(os.DirFS(dir), "*vendor_ramdisk00.*"); left != nil {
			t.Errorf("the bad fragment left %q", left)
		}
	}
	if got, _ := repackedWith(t, dir, RepackOptions{FromExtracted: true}); !bytes.Equal(got, file) {
		t.Error("the unedited folders do not give the image back")
	}
}
