package bootimg

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"hash"
	"os"
	"path/filepath"
	"testing"

	"github.com/zygoboot/zygoboot/internal/section"
)

func TestTheIDKeepsItsKind(t *testing.T) {
	const idAt = 576
	hashed := func(newHash func() hash.Hash, parts ...Part) func(*Image) string {
		return func(img *Image) string {
			sum := newHash()
			for _, part := range parts {
				content := contentOf(t, section.Rewound(img.Parts[part]))
				sum.Write(append(content, word(uint32(len(content)))...))
			}
			return string(padded(sum.Sum(nil), 32))
		}
	}
	for name, idOf := range map[string]func(*Image) string{
		"AOSP's":          hashed(sha1.New, Kernel, Ramdisk, Second, RecoveryDTBO, DTB),
		"with dt":         hashed(sha1.New, Kernel, Ramdisk, Second, DT, RecoveryDTBO, DTB),
		"SHA-256":         hashed(sha256.New, Kernel, Ramdisk, Second, RecoveryDTBO, DTB),
		"SHA-256 with dt": hashed(sha256.New, Kernel, Ramdisk, Second, DT, RecoveryDTBO, DTB),
		"zeros":           func(*Image) string { return string(make([]byte, 32)) },
		"a text":          func(*Image) string { return "built on the first of May, 2015." },
	} {
		img := example(KindBoot, 2)
		file := patched(encoded(t, img), idAt, idOf(img))
		img.Parts[Kernel] = section.Of("new")
		want := patched(encoded(t, img), idAt, idOf(img))

		dir := unpacked(t, file)
		must(t, os.WriteFile(filepath.Join(dir, "kernel"), []byte("new"), 0o644))
		if got, _ := repacked(t, dir); !bytes.Equal(got, want) {
			t.Errorf("%s: repack gives the id %x, want %x", name, got[idAt:][:32], want[idAt:][:32])
		}
		read := decoded(t, file)
		read.Parts[Kernel] = img.Parts[Kernel]
		if !bytes.Equal(encoded(t, read), want) {
			t.Errorf("%s: Write gives another id", name)
		}
	}
}
