package androidtest

import (
	"archive/tar"
	"crypto/md5"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// F2FS returns an image of the files, with those features of mkfs.f2fs.
func F2FS(t testing.TB, files Files, features string) string {
	t.Helper()
	image, size := File(t, "image", ""), int64(128<<20)
	if isReadOnly := strings.HasPrefix(features, "ro"); isReadOnly { // it then keeps no room for changes
		size = 40 << 20
	}
	check(t, os.Truncate(image, size))
	Run(t, "mkfs.f2fs", "-q", "-O", features, image)
	Run(t, "sload.f2fs", "-f", Folder(t, files), image)
	return Read(t, image)
}

// Filter returns what a command, such as "xz -0", makes of its input.
func Filter(t testing.TB, command, input string) string {
	t.Helper()
	words := strings.Fields(command)
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v (`make test-packages` installs it)", command, err)
	}
	return string(out)
}

// Tar returns an archive of the files.
func Tar(t testing.TB, files Files) string {
	t.Helper()
	var b strings.Builder
	archive := tar.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		content := files[name]
		header := &tar.Header{Name: name, Mode: 0o644, Size: int64(len(content))}
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			header, content = &tar.Header{Name: name, Typeflag: tar.TypeSymlink, Linkname: target}, ""
		}
		check(t, archive.WriteHeader(header))
		_, err := archive.Write([]byte(content))
		check(t, err)
	}
	check(t, archive.Close())
	return b.String()
}

// WithMD5 appends to an archive what Samsung does.
func WithMD5(archive string) string {
	archive += "Show the build information\nRBS BUILD_ID:12345\n"
	return fmt.Sprintf("%s%x  AP.tar\n", archive, md5.Sum([]byte(archive)))
}

// SparsePieces returns the sparse files, of at most size bytes, into which simg2simg divides an image.
func SparsePieces(t testing.TB, image string, size int) (pieces []string) {
	t.Helper()
	dir := t.TempDir()
	Run(t, "simg2simg", File(t, "sparse", Sparse(t, image)), filepath.Join(dir, "piece"), fmt.Sprint(size))
	entries, err := os.ReadDir(dir)
	check(t, err)
	for i := range entries {
		pieces = append(pieces, Read(t, filepath.Join(dir, fmt.Sprint("piece.", i))))
	}
	return pieces
}

// Numbered names some pieces by a format, counting from first.
func Numbered(format string, first int, pieces []string) Files {
	files := Files{}
	for i, piece := range pieces {
		files[fmt.Sprintf(format, first+i)] = piece
	}
	return files
}

// BlockOTA returns the transfer list and the data of a partition. The data has its second half first, and no block of zeros.
func BlockOTA(image string) (list, data string) {
	blocks := slices.Collect(slices.Chunk(padded(image), block))
	var commands, content strings.Builder
	for i := range blocks {
		n := (i + len(blocks)/2) % len(blocks)
		if !isZeros(blocks[n]) {
			fmt.Fprintf(&commands, "new 2,%d,%d\n", n, n+1)
			content.Write(blocks[n])
		}
	}
	return fmt.Sprintf("4\n%d\n0\n0\nerase 2,0,%d\n%s", content.Len()/block, len(blocks), &commands), content.String()
}

func isZeros(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b != 0 })
}

// Payload returns a full update, whose operations take turns at being plain, bzip2, xz and zstd.
func Payload(t testing.TB, partitions Files) string {
	t.Helper()
	const zero, step = 6, 8 * block
	packers := []struct {
		kind    uint64
		command string
	}{{8, "xz -0 --check=none"}, {0, "cat"}, {1, "bzip2"}, {14, "zstd"}}
	var manifest, blobs string
	turn := 0
	for _, name := range slices.Sorted(maps.Keys(partitions)) {
		image := padded(partitions[name])
		var operations strings.Builder
		for at := 0; at < len(image); at += step {
			piece := image[at:min(at+step, len(image))]
			kind, blob := uint64(zero), ""
			if !isZeros(piece) {
				packer := packers[turn%len(packers)]
				kind, blob, turn = packer.kind, Filter(t, packer.command, string(piece)), turn+1
			}
			operations.WriteString(PayloadOperation(kind, at, len(piece), len(blobs), blob))
			blobs += blob
		}
		manifest += PayloadPartition(name, len(image), sha256.Sum256(image), operations.String())
	}
	return PayloadStart(manifest) + blobs
}

// PayloadOperation returns the field of a partition that writes size bytes at an offset from a blob.
func PayloadOperation(kind uint64, offset, size, blobAt int, blob string) string {
	operation := Number(1, kind) + Field(6, Number(1, uint64(offset/block))+Number(2, uint64(size/block)))
	if blob != "" {
		sum := sha256.Sum256([]byte(blob))
		operation += Number(2, uint64(blobAt)) + Number(3, uint64(len(blob))) + Field(8, string(sum[:]))
	}
	return Field(8, operation)
}

// PayloadPartition returns the field of a manifest that describes a partition.
func PayloadPartition(name string, size int, sum [sha256.Size]byte, operations string) string {
	return Field(13, Field(1, name)+Field(7, Number(1, uint64(size))+Field(2, string(sum[:])))+operations)
}

// PayloadStart returns what comes before the blobs of an update that is not signed.
func PayloadStart(partitions string) string {
	manifest := Number(3, block) + partitions
	header := binary.BigEndian.AppendUint64([]byte("CrAU"), 2)
	header = binary.BigEndian.AppendUint64(header, uint64(len(manifest)))
	return string(binary.BigEndian.AppendUint32(header, 0)) + manifest
}
