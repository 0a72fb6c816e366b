package edit

import (
	"bytes"
	"io"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/section"
)

// FuzzRead demands that whatever is accepted can be described, loaded, and repacked to the same bytes.
func FuzzRead(f *testing.F) {
	for _, img := range imgtest.Examples() {
		for part := range img.Parts {
			img.Parts[part] = section.Of("a.b = c\n")
		}
		f.Add(imgtest.Encoded(f, img))
	}
	for _, file := range oddImages(f) {
		f.Add(file[:min(len(file), 32<<10)])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		img, err := bootimg.Read(bytes.NewReader(file), int64(len(file)))
		if err != nil {
			return
		}
		_, err = Describe(img)
		must(t, err)
		for _, pair := range [][2]*bootimg.Image{{img, nil}, {imgtest.Example(bootimg.KindBoot, 4), img}} {
			if boot, err := bootloader.Load(pair[0], pair[1]); err == nil {
				_, _ = io.CopyN(io.Discard, boot.Kernel, 1<<20) // it may fail, but not panic
			}
		}
		if again, _ := repacked(t, unpacked(t, file)); !bytes.Equal(again, file) {
			t.Error("unpack and repack changed the bytes")
		}
	})
}

func TestMemoryDoesNotFollowSize(t *testing.T) {
	var large section.Splice
	large.AddZeros(16 << 20)
	img, dir := imgtest.Example(bootimg.KindBoot, 2), t.TempDir()
	img.Parts[bootimg.Kernel] = large.Reader()
	path := filepath.Join(dir, "boot.img")
	used := imgtest.Allocated(func() {
		must(t, img.WriteFile(path))
		back, err := bootimg.Open(path)
		must(t, err)
		defer back.Close()
		unpackTo(t, back, dir)
		_, err = Repack(dir, path, RepackOptions{})
		must(t, err)
	})
	if used > 4<<20 {
		t.Errorf("pack, unpack and repack of 16 MiB allocated %d bytes", used)
	}
}
