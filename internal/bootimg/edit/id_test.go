package edit

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"hash"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestTheIDKeepsItsKind(t *testing.T) {
	const idAt = 576
	hashed := func(newHash func() hash.Hash, parts ...bootimg.Part) func(*bootimg.Image) string {
		return func(img *bootimg.Image) string {
			sum := newHash()
			for _, part := range parts {
				content := imgtest.ContentOf(t, section.Rewound(img.Parts[part]))
				sum.Write(append(content, imgtest.Word(uint32(len(content)))...))
			}
			return string(padded(sum.Sum(nil), 32))
		}
	}
	for name, idOf := range map[string]func(*bootimg.Image) string{
		"AOSP's":          hashed(sha1.New, bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.RecoveryDTBO, bootimg.DTB),
		"with dt":         hashed(sha1.New, bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.DT, bootimg.RecoveryDTBO, bootimg.DTB),
		"SHA-256":         hashed(sha256.New, bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.RecoveryDTBO, bootimg.DTB),
		"SHA-256 with dt": hashed(sha256.New, bootimg.Kernel, bootimg.Ramdisk, bootimg.Second, bootimg.DT, bootimg.RecoveryDTBO, bootimg.DTB),
		"zeros":           func(*bootimg.Image) string { return string(make([]byte, 32)) },
		"a text":          func(*bootimg.Image) string { return "built on the first of May, 2015." },
	} {
		img := imgtest.Example(bootimg.KindBoot, 2)
		file := imgtest.Patched(imgtest.Encoded(t, img), idAt, idOf(img))
		img.Parts[bootimg.Kernel] = section.Of("new")
		want := imgtest.Patched(imgtest.Encoded(t, img), idAt, idOf(img))

		dir := unpacked(t, file)
		must(t, os.WriteFile(filepath.Join(dir, "kernel"), []byte("new"), 0o644))
		if got, _ := repacked(t, dir); !bytes.Equal(got, want) {
			t.Errorf("%s: repack gives the id %x, want %x", name, got[idAt:][:32], want[idAt:][:32])
		}
		read := imgtest.Decoded(t, file)
		read.Parts[bootimg.Kernel] = img.Parts[bootimg.Kernel]
		if !bytes.Equal(imgtest.Encoded(t, read), want) {
			t.Errorf("%s: Write gives another id", name)
		}
	}
}
