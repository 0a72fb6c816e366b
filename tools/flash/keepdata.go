package flash

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/gpt"
)

// A span is a run of bytes, at the same place in the image and the destination.
type span struct{ start, end int64 }

const userdata = "userdata"

// aroundData returns the spans of image that replace the system on old, and leave its /data whole.
// It also returns the one of the two whose partition table the card will have.
func aroundData(image, old *io.SectionReader) (spans []span, table *io.SectionReader, err error) {
	want, err := gpt.Read(image)
	if err != nil {
		return nil, nil, fmt.Errorf("the image: %w", err)
	}
	have, err := gpt.Read(old)
	if err != nil {
		return nil, nil, err
	}
	fresh, ok := want.Find(userdata)
	if !ok || fresh.End() > image.Size() {
		return nil, nil, errors.New("the image has no whole partition named " + userdata)
	}
	kept, ok := have.Find(userdata)
	switch {
	case !ok:
		return nil, nil, errors.New("it has no partition named " + userdata)
	case kept.End() > old.Size():
		return nil, nil, fmt.Errorf("it ends before its %s partition does", userdata)
	case kept.Offset != fresh.Offset:
		return nil, nil, fmt.Errorf("its %s starts at byte %d and the image's at %d, for the boot partition's size differs",
			userdata, kept.Offset, fresh.Offset)
	case have.Size == want.Size && samePlaces(have.Partitions, want.Partitions):
		return []span{{0, fresh.Offset}, {fresh.End(), image.Size()}}, image, nil
	}

	// userdata was grown to fill the card, or partitions were added after it, so the table stays too.
	before := func(t *gpt.Table) []gpt.Partition {
		return slices.DeleteFunc(slices.Clone(t.Partitions), func(p gpt.Partition) bool { return p.Offset >= kept.Offset })
	}
	if gpt.HasHybridMBR(old) != gpt.HasHybridMBR(image) || have.EntriesAt != want.EntriesAt || !samePlaces(before(have), before(want)) {
		return nil, nil, errors.New("its partition table is not the image's, even apart from the size of userdata")
	}
	return []span{{gpt.HeaderEnd, have.EntriesAt}, {have.EntriesAt + gpt.EntriesSize, kept.Offset}}, old, nil
}

func samePlaces(a, b []gpt.Partition) bool {
	return slices.EqualFunc(a, b, func(a, b gpt.Partition) bool { return a.Offset == b.Offset && a.Size == b.Size })
}
