package erofs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestRead(t *testing.T) {
	sample := androidtest.Sample()
	for _, options := range []string{
		"", "-Eforce-inode-extended,noinline_data", "--chunksize=8192", "--chunksize=4096 -Eforce-chunk-indexes",
		"-zlz4hc", "-zlz4 -Elegacy-compress", "-zlz4 -C65536", "-zlz4 -C16384 -Elegacy-compress",
		"-zlz4hc -Eztailpacking", "-zlz4 -C32768 -Eztailpacking",
	} {
		t.Run(options, func(t *testing.T) {
			root, err := Read(section.Of(androidtest.EROFS(t, sample, strings.Fields(options)...)))
			if err != nil {
				t.Fatal(err)
			}
			androidtest.Compare(t, androidtest.Contents(t, root), sample)
		})
	}
}

func TestWrite(t *testing.T) {
	sample := androidtest.Sample()
	root, err := filetree.Load(os.DirFS(androidtest.Folder(t, sample)), ".")
	if err != nil {
		t.Fatal(err)
	}
	root.Put("twin", root.Find("noise"))
	sample = androidtest.Join(sample, androidtest.Contents(t, root.Find("noise")).Under("twin"))
	special := root.Find("mixed")
	special.Mode, special.UID, special.GID = fs.ModeSetuid|0o750, 1000, 200000
	special.Capabilities = func() ([]byte, error) { return []byte(androidtest.NetRaw), nil }

	path := filepath.Join(t.TempDir(), "image")
	f, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	layout, err := Plan(root, func(string, fs.FileMode) string { return "u:object_r:system_file:s0" })
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(f.Truncate(layout.Size()), layout.Write(t.Context(), f, 0), f.Close()); err != nil {
		t.Fatal(err)
	}

	extracted := filepath.Join(t.TempDir(), "files")
	androidtest.Run(t, "fsck.erofs", "--no-preserve", "--extract="+extracted, path)
	judged, err := filetree.Load(os.DirFS(extracted), ".")
	if err != nil {
		t.Fatal(err)
	}
	androidtest.Compare(t, androidtest.Contents(t, judged), sample)

	again, err := Read(section.Of(androidtest.Read(t, path)))
	if err != nil {
		t.Fatal(err)
	}
	if got := again.Find("mixed"); got.Mode != special.Mode || got.UID != special.UID || got.GID != special.GID {
		t.Errorf("the mode and owner came back as %v %d:%d", got.Mode, got.UID, got.GID)
	}
	androidtest.WantCapabilities(t, again, "mixed")
}

func TestDamagedImagesDoNotPanic(t *testing.T) {
	text := strings.Repeat("some words, and some more; ", 3000)
	files := androidtest.Files{"a/text": text, "a/short": text[:5000], "link": "-> a/text"}
	for _, options := range []string{"-zlz4 -C16384 -Eztailpacking", "-zlz4 -Elegacy-compress"} {
		refused := 0
		androidtest.Damage(androidtest.EROFS(t, files, strings.Fields(options+" -T1 -U00000000-0000-0000-0000-000000000001")...), func(image []byte) {
			root, err := Read(section.Of(image))
			if err != nil {
				refused++
				return
			}
			androidtest.ReadStarts(root)
		})
		if refused == 0 {
			t.Errorf("%s: no damage was noticed", options)
		}
	}
}
