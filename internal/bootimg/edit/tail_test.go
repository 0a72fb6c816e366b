package edit

import (
	"bytes"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
)

const partition = 128 << 10

func padded(data []byte, unit int) []byte {
	return slices.Concat(data, make([]byte, -len(data)&(unit-1)))
}

func filledTo(data []byte, size int, fill byte) []byte {
	return slices.Concat(data, bytes.Repeat([]byte{fill}, max(size-len(data), 0)))
}

func bigEndian[T uint32 | uint64](numbers ...T) []byte {
	b, _ := binary.Append(nil, binary.BigEndian, numbers) // they have a fixed size
	return b
}

// withAVB does what `avbtool add_hash_footer` does, with a made-up signature.
func withAVB(image []byte, size int) []byte {
	descriptor := func(tag uint64, body []byte) []byte {
		body = padded(body, 8)
		return slices.Concat(bigEndian(tag, uint64(len(body))), body)
	}
	hashOf := func(name string, covered []byte) []byte {
		salt := []byte("salt")
		digest := sha512.Sum512(slices.Concat(salt, covered))
		return descriptor(2, slices.Concat(bigEndian(uint64(len(covered))), padded([]byte("sha512"), 32),
			bigEndian[uint32](uint32(len(name)), 4, 64, 0), make([]byte, 60), []byte(name), salt, digest[:]))
	}
	descriptors := slices.Concat(descriptor(0, []byte("a property")), hashOf("dtbo", []byte("another partition")), hashOf("boot", image))
	auxiliary := padded(slices.Concat([]byte("a public key...."), descriptors), 64)
	header := padded(slices.Concat([]byte("AVB0"), bigEndian[uint32](1, 0), bigEndian(64, uint64(len(auxiliary))), bigEndian[uint32](1),
		bigEndian(0, 32, 32, 32, 0, 16, 0, 0, 16, uint64(len(descriptors)))), 256)
	digest := sha256.Sum256(slices.Concat(header, auxiliary))
	vbmeta := slices.Concat(header, digest[:], imgtest.Noise(32), auxiliary)
	front := padded(image, 4096)
	footer := slices.Concat([]byte("AVBf"), bigEndian[uint32](1, 0), bigEndian(uint64(len(image)), uint64(len(front)), uint64(len(vbmeta))))
	return slices.Concat(filledTo(slices.Concat(front, vbmeta), size-64, 0), padded(footer, 64))
}

// withKernel edits file, and also returns the bare image that has such a kernel.
func withKernel(t *testing.T, file []byte, size int) (got, bare []byte, warnings string) {
	t.Helper()
	dir := unpacked(t, file)
	must(t, os.WriteFile(filepath.Join(dir, "kernel"), imgtest.Noise(size), 0o644))
	got, warnings = repacked(t, dir)
	img := imgtest.Example(bootimg.KindBoot, 1)
	img.Parts[bootimg.Kernel] = imgtest.Decoded(t, got).Parts[bootimg.Kernel]
	return got, imgtest.Encoded(t, img), warnings
}

func TestAnEditedDumpIsWhatTheDevicesToolsWouldMake(t *testing.T) {
	mark := []byte("SEANDROIDENFORCE")
	for name, dump := range map[string]func([]byte) []byte{
		"AVB":                     func(b []byte) []byte { return withAVB(b, partition) },
		"AVB over Samsung's mark": func(b []byte) []byte { return withAVB(slices.Concat(b, mark), partition) },
		"AVB, in a larger dump":   func(b []byte) []byte { return filledTo(withAVB(b, partition), 2*partition, 0xff) },
		"zeros":                   func(b []byte) []byte { return filledTo(b, partition, 0) },
		"erased flash":            func(b []byte) []byte { return filledTo(b, partition+512, 0xff) },
		"a mark, then erased":     func(b []byte) []byte { return filledTo(slices.Concat(b, mark, make([]byte, 9)), partition, 0xff) },
		"another footer": func(b []byte) []byte {
			return slices.Concat(filledTo(slices.Concat(b, mark), partition, 0), imgtest.Noise(256))
		},
	} {
		for _, size := range []int{10, 5000, 7000, 50000} {
			got, bare, warnings := withKernel(t, dump(imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))), size)
			if want := dump(bare); !bytes.Equal(got, want) || strings.Contains(warnings, "partition") {
				t.Errorf("%s, with a kernel of %d: %d bytes unlike the %d wanted; warnings %q", name, size, len(got), len(want), warnings)
			}
		}
	}
}

func TestADumpWithLeftoversKeepsItsSize(t *testing.T) {
	image := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
	for size, drops := range map[int]bool{10: false, 50000: true} {
		got, bare, warnings := withKernel(t, slices.Concat(image, imgtest.Noise(partition-len(image))), size)
		if len(got) != partition || !bytes.HasPrefix(got, bare) || strings.Contains(warnings, "were dropped") != drops {
			t.Errorf("a kernel of %d: %d bytes, warnings %q", size, len(got), warnings)
		}
	}
}

func TestAnImageThatOutgrowsItsPartition(t *testing.T) {
	got, bare, warnings := withKernel(t, withAVB(imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1)), partition), partition)
	if !bytes.Equal(got, withAVB(bare, 0)) || !strings.Contains(warnings, "larger than the partition") {
		t.Errorf("%d bytes, warnings %q", len(got), warnings)
	}
}

func TestDamagedAVBMetadataIsAWarning(t *testing.T) {
	image := imgtest.Encoded(t, imgtest.Example(bootimg.KindBoot, 1))
	whole, vbmeta := withAVB(image, partition), len(padded(image, 4096))
	// The magic, sizes and offsets in the header, a descriptor's size, and the footer's fields.
	for _, offset := range []int{vbmeta, vbmeta + 12, vbmeta + 32, vbmeta + 96, vbmeta + 344, partition - 44, partition - 36} {
		got, _, warnings := withKernel(t, imgtest.Patched(whole, offset, "\x7f"), 9000)
		if len(got) != partition || !strings.Contains(warnings, "still describes the old image") {
			t.Errorf("damage at %d: %d bytes, warnings %q", offset, len(got), warnings)
		}
	}
}

func TestTheAVBFooterHasAndroidsSize(t *testing.T) {
	if got := binary.Size(avb.Footer{}); got != 64 {
		t.Errorf("got %d bytes, want 64", got)
	}
}
