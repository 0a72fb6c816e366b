package flash

import (
	"bytes"
	"io"

	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// The loader's configuration names the boot partition's ID, and the guest takes
// /data from the disk that has it. So each card gets an ID of its own as it is
// flashed, in the partition table and in that configuration.

const bootPartition = "boot"

// renameBoot returns the patches that make image's loader name id, and table's
// boot partition have it. It returns none for an image whose loader names no ID.
func renameBoot(image, table *io.SectionReader, id gpt.GUID) ([]section.Patch, error) {
	boot, ok := findBoot(image)
	if !ok {
		return nil, nil
	}
	files := io.NewSectionReader(image, boot.Offset, boot.Size)
	offsets, err := findAll(files, []byte(gpt.BootArgument(boot.ID)))
	if err != nil || len(offsets) == 0 {
		return nil, err
	}
	present, _ := findBoot(table) // without one, ChangeID fails
	patches, err := gpt.ChangeID(table, present.ID, id)
	for _, offset := range offsets {
		patches = append(patches, section.Patch{Offset: boot.Offset + offset, Data: []byte(gpt.BootArgument(id))})
	}
	return patches, err
}

func findBoot(disk *io.SectionReader) (gpt.Partition, bool) {
	table, err := gpt.Read(disk)
	if err != nil {
		return gpt.Partition{}, false // flash writes any image, with a table or without
	}
	return table.Find(bootPartition)
}

// findAll returns each offset of text. The build stores every file in one piece, so no reading of FAT is needed.
func findAll(s *io.SectionReader, text []byte) (offsets []int64, err error) {
	buffer := make([]byte, chunkSize+len(text)-1) // for a match that starts at the chunk's last byte
	for start := int64(0); start < s.Size(); start += chunkSize {
		n, err := s.ReadAt(buffer, start)
		if err != nil && err != io.EOF {
			return nil, err
		}
		for at := 0; ; at += len(text) {
			i := bytes.Index(buffer[at:n], text)
			if i < 0 {
				break
			}
			at += i
			offsets = append(offsets, start+int64(at))
		}
	}
	return offsets, nil
}
