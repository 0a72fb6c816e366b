// Package imgtest makes boot images and ramdisks for tests.
//
//	file := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 2))
//	damaged := imgtest.Patched(file, 8, imgtest.Word(1<<31))
package imgtest

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Noise is the same for the same size.
func Noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8)}).Read(b) // cannot fail
	return b
}

// Example has every part that its version can.
func Example(kind bootimg.Kind, version uint32) *bootimg.Image {
	img := &bootimg.Image{Parts: map[bootimg.Part]*io.SectionReader{}, Header: bootimg.Header{
		Kind: kind, Version: version, PageSize: 2048, KernelAddr: 0x10008000, RamdiskAddr: 0x11000000, Name: "board", Cmdline: "quiet",
	}}
	for i, part := range bootimg.AllParts() {
		if img.Holds(part) {
			img.Parts[part] = section.Of(Noise(3000 + i))
		}
	}
	if kind == bootimg.KindVendorBoot && version >= 4 {
		delete(img.Parts, bootimg.VendorRamdisk)
		img.Fragments = []bootimg.Fragment{
			{Type: bootimg.FragmentPlatform, Content: section.Of(Noise(100))},
			{Type: bootimg.FragmentDLKM, Name: "modules", BoardID: [16]uint32{15: 7}, Content: section.Of(Noise(201))},
		}
	}
	return img
}

// Examples has an example of each kind and version.
func Examples() []*bootimg.Image {
	return []*bootimg.Image{
		Example(bootimg.KindBoot, 0), Example(bootimg.KindBoot, 1), Example(bootimg.KindBoot, 2), Example(bootimg.KindBoot, 3), Example(bootimg.KindBoot, 4),
		Example(bootimg.KindVendorBoot, 3), Example(bootimg.KindVendorBoot, 4),
	}
}

type memoryFile []byte

func (m *memoryFile) WriteAt(b []byte, offset int64) (int, error) {
	*m = append(*m, make([]byte, max(0, int(offset)+len(b)-len(*m)))...)
	return copy((*m)[offset:], b), nil
}

// Encoded returns an image's bytes.
func Encoded(t testing.TB, img *bootimg.Image) []byte {
	t.Helper()
	var file memoryFile
	_, err := img.Write(&file)
	must(t, err)
	return file
}

// Decoded reads an image from its bytes.
func Decoded(t testing.TB, file []byte) *bootimg.Image {
	t.Helper()
	img, err := bootimg.Read(bytes.NewReader(file), int64(len(file)))
	must(t, err)
	return img
}

// Patched returns a copy of file with other bytes at offset.
func Patched(file []byte, offset int, with string) []byte {
	file = slices.Clone(file)
	copy(file[offset:], with)
	return file
}

// Word returns n as a header holds it.
func Word(n uint32) string { return string(binary.LittleEndian.AppendUint32(nil, n)) }

// ARM64Kernel is a small file that says how much memory it takes.
func ARM64Kernel(memory uint32) []byte {
	return Patched(Patched(make([]byte, 4096), 0x10, Word(memory)), 0x38, "ARM\x64")
}
