package images

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// partitionBytes is 0 unless the block gives a size.
func (b *BootImage) partitionBytes() int64 {
	if b.PartitionSize == nil {
		return 0
	}
	return int64(*b.PartitionSize) << 20
}

func (b *BootImage) checkPartitionSize() error {
	switch size := b.partitionBytes(); {
	case b.PartitionSize == nil:
		return nil
	case b.AVBKey == "":
		return errors.New("partition_size places the signature's footer, and so needs avb_key")
	case size == 0 || limit.BootImage.Check(size) != nil:
		return errors.New("partition_size is in MiB, and must be from 1 MiB to " + limit.BootImage.Size())
	}
	return nil
}

// avbKey returns nil for a target whose boot images are not signed.
func (t *Target) avbKey() (*avb.Key, error) {
	if t.BootImage == nil || t.BootImage.AVBKey == "" {
		return nil, nil
	}
	key, err := avb.ReadKey(t.BootImage.AVBKey)
	if err != nil {
		return nil, t.Errorf("boot_image.avb_key", "%w", err)
	}
	return key, nil
}

// signingInputs identifies the key by its public half. It refuses an image that would carry the key's file, as a
// file block does that copies the whole project. board has the sums of the board's files.
func (img *Image) signingInputs(m *manifest, board []string) ([]string, error) {
	if img.avbKey == nil {
		return nil, nil
	}
	file := img.Target.BootImage.AVBKey
	sum, err := cache.SumFile(file)
	if err != nil {
		return nil, err
	}
	refuse := func(place string) error {
		return img.Target.Errorf("boot_image.avb_key", "the private key %s would enter the image as %s; keep it apart from the files that the target copies", file, place)
	}
	if slices.Contains(board, sum) {
		return nil, refuse("a file of the board")
	}
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if m.Files[name].SHA256 == sum {
			return nil, refuse(name)
		}
	}
	return []string{string(img.avbKey.Public())}, nil
}

// writeSigned writes each image with a signed hash footer, and a vbmeta.img that has the hashes of them all.
func (b *BootImage) writeSigned(img *Image, contents []*bootimg.Image) error {
	var described []*avb.VBMeta
	for _, content := range contents {
		name := string(content.Kind)
		image, err := content.Content()
		if err != nil {
			return img.Target.Errorf("boot_image", "boot image: %w", err)
		}
		vbmeta, err := avb.Describe(name, image, img.avbKey)
		if err != nil {
			return err
		}
		signed, err := vbmeta.Sign(img.avbKey)
		if err != nil {
			return err
		}
		partition, err := avb.Partition(image, signed, cmp.Or(b.partitionBytes(), avb.SizeFor(image.Size())))
		if err != nil {
			return img.Target.Errorf("boot_image.partition_size", "%s.img: %w", name, err)
		}
		if err := writePartition(img, name, partition); err != nil {
			return err
		}
		described = append(described, vbmeta)
	}
	signed, err := avb.Join(described...).Sign(img.avbKey)
	if err != nil {
		return err
	}
	var whole section.Splice
	whole.Add(section.Of(signed))
	whole.PadTo(avb.BlockSize)
	return writePartition(img, "vbmeta", whole.Reader())
}

func writePartition(img *Image, name string, content *io.SectionReader) error {
	return create(filepath.Join(img.Dir, name+".img"), func(w io.Writer) error { return section.Copy(w, content) })
}
