package f2fs

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestRead(t *testing.T) {
	sample := androidtest.Sample()
	// It is long enough for a node of nodes, and no two of its blocks are alike.
	sample["long"] = strings.Repeat(sample["noise/300001"], 44)
	for _, features := range []string{"ro", "extra_attr,compression"} {
		t.Run(features, func(t *testing.T) {
			image := androidtest.F2FS(t, sample, features)
			root, err := Read(section.Of(image))
			if err != nil {
				t.Fatal(err)
			}
			androidtest.Compare(t, androidtest.Contents(t, root), sample)
			if _, err := Read(section.Of(image[:len(image)/2])); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("half of it: %v", err)
			}
		})
	}
}

// Debian's sload.f2fs neither compresses nor sets capabilities, so this changes an inode as the kernel would.
func TestCompressedFileWithCapabilities(t *testing.T) {
	const blockSize, clusterSize = 4096, 4 * 4096
	plain := strings.Repeat("a cluster, and then a plain tail; ", 600)
	image := []byte(androidtest.F2FS(t, androidtest.Files{"the file": plain}, "ro,extra_attr,compression"))
	var inode []byte
	for block := range slices.Chunk(image, blockSize) {
		if bytes.HasPrefix(block[92:], []byte("the file")) && le.Uint64(block[16:]) == uint64(len(plain)) {
			inode = block
		}
	}
	addresses := inode[360+le.Uint16(inode[360:]):]
	first := le.Uint32(addresses)
	inode[3], inode[80], inode[393] = inode[3]|hasInlineXattrs, inode[80]|4, 2
	copy(addresses, le.AppendUint32(le.AppendUint32(nil, compressedCluster), first))
	copy(addresses[8:], le.AppendUint32(le.AppendUint32(nil, reserved), hole))
	copy(inode[blockSize-24-20-200:], "\x11\x20\xf5\xf2"+strings.Repeat("\x00", 20)+"\x06\x07\x02\x00selinuxu\x00..."+"\x06\x0a\x14\x00capability"+androidtest.NetRaw)

	withLZ4 := make([]byte, blockSize)
	n, err := lz4.CompressBlock([]byte(plain[:clusterSize]), withLZ4, nil)
	if err != nil {
		t.Fatal(err)
	}
	for algorithm, packed := range map[byte][]byte{1: withLZ4[:n], 2: zstd.EncodeTo(nil, []byte(plain[:clusterSize]))} {
		inode[392] = algorithm
		copy(image[first*blockSize:], slices.Concat(le.AppendUint32(nil, uint32(len(packed))), make([]byte, 20), packed))
		root, err := Read(section.Of(image))
		if err != nil {
			t.Fatal(err)
		}
		androidtest.Compare(t, androidtest.Contents(t, root), androidtest.Files{"the file": plain})
		androidtest.WantCapabilities(t, root, "the file")
	}
}

func TestDamagedImagesDoNotPanic(t *testing.T) {
	files := androidtest.Files{"a/b/text": "text", "holes": strings.Repeat("x"+strings.Repeat("\x00", 8191), 8), "link": "-> a/b"}
	refused := 0
	androidtest.Damage(androidtest.F2FS(t, files, "ro,extra_attr,compression"), func(image []byte) {
		root, err := Read(io.NewSectionReader(bytes.NewReader(image), 0, int64(len(image))))
		if err != nil {
			refused++
			return
		}
		androidtest.ReadStarts(root)
	})
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}
