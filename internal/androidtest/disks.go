package androidtest

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/gpt"
)

const block = 4096

func padded(content string) []byte {
	return append([]byte(content), make([]byte, -len(content)&(block-1))...)
}

// Disk returns a GPT disk with those partitions, as the SDK's system.img is.
func Disk(t testing.TB, partitions Files) string {
	t.Helper()
	table := gpt.Table{ID: gpt.Derive("disk"), EntriesAt: gpt.HeaderEnd}
	disk := make([]byte, 1<<20)
	for _, name := range slices.Sorted(maps.Keys(partitions)) {
		content := padded(partitions[name])
		table.Partitions = append(table.Partitions, gpt.Partition{
			Name: name, Type: gpt.LinuxData, ID: gpt.Derive(name), Offset: int64(len(disk)), Size: int64(len(content)),
		})
		disk = append(disk, content...)
	}
	table.Size = int64(len(disk)) + 1<<20
	path := File(t, "disk", string(disk))
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	defer f.Close()
	check(t, table.Write(f))
	return Read(t, path)
}

// Super returns a super partition in liblp's format, since Debian has no lpmake. It has a table
// for each of the slots. Each partition that is not empty lies in two extents, out of order.
func Super(slots ...Files) string {
	const geometryAt, metadataAt, metadataSize, dataAt, sector = 4096, 12288, 65536, 1 << 20, 512
	le := binary.LittleEndian
	words := func(b []byte, values ...int) []byte {
		for _, value := range values {
			b = le.AppendUint32(b, uint32(value))
		}
		return b
	}
	named := func(b []byte, name string) []byte { return append(append(b, name...), make([]byte, 36-len(name))...) }

	// Each checksum is of its record, with zeros in its own place.
	var zeros [sha256.Size]byte
	image := make([]byte, dataAt)
	geometry := words(append(words(nil, 0x616c4467, 52), zeros[:]...), metadataSize, len(slots), block)
	sum := sha256.Sum256(geometry)
	copy(geometry[8:], sum[:])
	copy(image[geometryAt:], geometry)
	copy(image[geometryAt+block:], geometry)

	for slot, partitions := range slots {
		var entries, extents []byte
		for _, name := range slices.Sorted(maps.Keys(partitions)) {
			content, first := padded(partitions[name]), len(extents)/24
			if len(content) > 0 {
				half := len(content) / 2 &^ (sector - 1)
				extents = words(extents, half/sector, 0, 0, (len(image)+len(content)-half)/sector, 0, 0)
				extents = words(extents, (len(content)-half)/sector, 0, 0, len(image)/sector, 0, 0)
				image = slices.Concat(image, content[half:], content[:half])
			}
			entries = words(named(entries, name), 1, first, len(extents)/24-first, 0)
		}
		group := words(named(nil, "default"), 0, 0, 0)
		device := words(named(words(nil, dataAt/sector, 0, block, 0, len(image), 0), "super"), 0)
		tables := slices.Concat(entries, extents, group, device)

		sum = sha256.Sum256(tables)
		header := append(words(append(words(nil, 0x414c5030, 10, 128), zeros[:]...), len(tables)), sum[:]...)
		header = words(header, 0, len(partitions), 52, len(entries), len(extents)/24, 24,
			len(entries)+len(extents), 1, len(group), len(tables)-len(device), 1, len(device))
		sum = sha256.Sum256(header)
		copy(header[12:], sum[:])
		for _, place := range []int{slot, len(slots) + slot} {
			copy(image[metadataAt+place*metadataSize:], slices.Concat(header, tables))
		}
	}
	return string(image)
}
