package bootimg

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/section"
)

type parts = map[Part]*io.SectionReader

// noise is the same for the same size.
func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8)}).Read(b) // cannot fail
	return b
}

// example has every part that its version can.
func example(kind Kind, version uint32) *Image {
	img := &Image{Parts: parts{}, Header: Header{
		Kind: kind, Version: version, PageSize: 2048, KernelAddr: 0x10008000, RamdiskAddr: 0x11000000, Name: "board", Cmdline: "quiet",
	}}
	for i, part := range allParts {
		if img.Holds(part) {
			img.Parts[part] = section.Of(noise(3000 + i))
		}
	}
	if img.hasFragments() {
		delete(img.Parts, VendorRamdisk)
		img.Fragments = []Fragment{
			{Type: FragmentPlatform, Content: section.Of(noise(100))},
			{Type: FragmentDLKM, Name: "modules", BoardID: [16]uint32{15: 7}, Content: section.Of(noise(201))},
		}
	}
	return img
}

func examples() []*Image {
	return []*Image{
		example(KindBoot, 0), example(KindBoot, 1), example(KindBoot, 2), example(KindBoot, 3), example(KindBoot, 4),
		example(KindVendorBoot, 3), example(KindVendorBoot, 4),
	}
}

type memoryFile []byte

func (m *memoryFile) WriteAt(b []byte, offset int64) (int, error) {
	*m = append(*m, make([]byte, max(0, int(offset)+len(b)-len(*m)))...)
	return copy((*m)[offset:], b), nil
}

// fataler is a *testing.T, a *testing.F or a *rapid.T.
type fataler interface {
	Helper()
	Fatal(args ...any)
}

func must(t fataler, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func encoded(t fataler, img *Image) []byte {
	t.Helper()
	var file memoryFile
	_, err := img.Write(&file)
	must(t, err)
	return file
}

func decoded(t fataler, file []byte) *Image {
	t.Helper()
	img, err := Read(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	return img
}

func contentOf(t fataler, r io.Reader) []byte {
	t.Helper()
	b, err := io.ReadAll(r)
	must(t, err)
	return b
}

func readFile(t fataler, path ...string) []byte {
	t.Helper()
	b, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return b
}

func patched(file []byte, offset int, with string) []byte {
	file = slices.Clone(file)
	copy(file[offset:], with)
	return file
}

func word(n uint32) string { return string(binary.LittleEndian.AppendUint32(nil, n)) }

func TestHolds(t *testing.T) {
	want := [][]Part{
		{Kernel, Ramdisk, Second, DT}, {Kernel, Ramdisk, Second, RecoveryDTBO}, {Kernel, Ramdisk, Second, RecoveryDTBO, DTB},
		{Kernel, Ramdisk}, {Kernel, Ramdisk, Signature}, {VendorRamdisk, DTB}, {VendorRamdisk, DTB, Bootconfig},
	}
	for i, img := range examples() {
		got := slices.DeleteFunc(slices.Concat(allParts, []Part{ramdiskTable}), func(p Part) bool { return !img.Holds(p) })
		if !slices.Equal(got, want[i]) {
			t.Errorf("%s %d holds %v, want %v", img.Kind, img.Version, got, want[i])
		}
	}
}
