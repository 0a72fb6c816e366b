package flash

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Two slots take more room than one system did, and so may reach into an old
// card's userdata. That is then copied to a place that it does not overlap, and verified, before
// the partition table or anything else is written. So it is whole in one place or the other at every moment.

// hasSlots reports whether the image is that of a target with an update block.
func hasSlots(image *io.SectionReader) bool {
	boot, ok := findBoot(image)
	if !ok {
		return false
	}
	_, err := slots.ReadGeometry(io.NewSectionReader(image, boot.Offset, boot.Size))
	return err == nil
}

// makeRoomForSlots adds the passes that give the card the image's partitions and its own userdata.
// Its results are those of aroundData.
func (j *Job) makeRoomForSlots(old *io.SectionReader) (spans []span, table *io.SectionReader, err error) {
	want, err := gpt.Read(j.image)
	if err != nil {
		return nil, nil, fmt.Errorf("the image: %w", err)
	}
	fresh := &want.Partitions[len(want.Partitions)-1]
	if fresh.Name != userdata {
		return nil, nil, errors.New("the image does not end with a partition named " + userdata)
	}
	have, kept, err := findKept(old)
	if err != nil {
		return nil, nil, err
	}
	systemEnd := fresh.Offset
	fresh.Offset, fresh.Size, fresh.ID = kept.Offset, kept.Size, kept.ID
	want.Size = have.Size
	if kept.Offset < systemEnd {
		// The old table's backup follows userdata, unless the table was grown and userdata was not.
		fresh.Offset = max(systemEnd, wholeChunks(kept.End()+gpt.BackupSize))
		want.Size = wholeChunks(fresh.End()) + chunkSize
		if j.Destination.IsDevice && want.Size > j.Destination.Size {
			return nil, nil, noRoomToMove(want, kept, systemEnd)
		}
		var moved section.Splice
		moved.AddZeros(fresh.Offset)
		moved.Add(io.NewSectionReader(old, kept.Offset, kept.Size))
		j.passes = append(j.passes, pass{Moving, moved.Reader(), []span{{fresh.Offset, fresh.End()}}})
	}

	var patches patchList
	if err := want.Write(&patches); err != nil {
		return nil, nil, err
	}
	// The rest of the last sector, so that a file reaches the table's end.
	patches = append(patches, section.Patch{Offset: want.Size - 1, Data: []byte{0}})
	if gpt.HasHybridMBR(j.image) { // which names only the boot partition, and so still holds
		patches = slices.DeleteFunc(patches, func(p section.Patch) bool { return p.Offset < gpt.SectorSize })
	}
	table = section.Patched(j.image, patches...)
	j.passes = append(j.passes, pass{Writing, table, []span{
		{0, gpt.HeaderEnd},
		{want.EntriesAt, want.EntriesAt + gpt.EntriesSize},
		{want.Size - gpt.BackupSize, want.Size},
	}})
	return []span{{gpt.HeaderEnd, want.EntriesAt}, {want.EntriesAt + gpt.EntriesSize, systemEnd}}, table, nil
}

// findKept returns a card's table and its userdata, if all its other partitions are a system's, and may go.
func findKept(old *io.SectionReader) (*gpt.Table, gpt.Partition, error) {
	have, err := gpt.Read(old)
	if err != nil {
		return nil, gpt.Partition{}, err
	}
	kept, ok := have.Find(userdata)
	switch {
	case !ok:
		return nil, kept, errors.New("it has no partition named " + userdata)
	case have.Size > old.Size():
		return nil, kept, errors.New("it ends before its partition table says")
	}
	for _, p := range have.Partitions {
		if p != kept && !slices.Contains([]string{bootPartition, "android", "android_a", "android_b"}, p.Name) {
			return nil, kept, fmt.Errorf("the slots need a new partition table, which would lose its partition %q", p.Name)
		}
	}
	return have, kept, nil
}

func noRoomToMove(want *gpt.Table, kept gpt.Partition, systemEnd int64) error {
	var advice string
	boot, _ := want.Find(bootPartition)
	if size := boot.Size - (systemEnd - kept.Offset); size > 0 {
		advice = fmt.Sprintf("; with boot_size = %d in the target's board block, it can stay where it is", size>>20)
	}
	return fmt.Errorf("its %s is in the way of the slots, and moving it safely takes a disk of %s%s", userdata, FormatSize(want.Size), advice)
}

func wholeChunks(size int64) int64 { return (size + chunkSize - 1) / chunkSize * chunkSize }

// A patchList keeps what is written to it, in the order of the offsets.
type patchList []section.Patch

func (l *patchList) WriteAt(data []byte, offset int64) (int, error) {
	*l = append(*l, section.Patch{Offset: offset, Data: slices.Clone(data)})
	slices.SortFunc(*l, func(a, b section.Patch) int { return cmp.Compare(a.Offset, b.Offset) })
	return len(data), nil
}
