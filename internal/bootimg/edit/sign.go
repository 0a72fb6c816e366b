package edit

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

const mib = 1 << 20

// isPartitionName allows what libavb has room for, with a slot's suffix.
var isPartitionName = regexp.MustCompile(`^[\w-]{1,29}$`).MatchString

// A signer gives a repacked image a signed hash footer.
type signer struct {
	key  *avb.Key
	name string // of the partition, if the user gave it
	size int64  // likewise, in bytes
}

// signer returns nil if the options have no key.
func (f *folder) signer(o RepackOptions) (*signer, error) {
	size := int64(o.PartitionSize) * mib
	switch {
	case o.AVBKey == "" && (o.PartitionName != "" || size != 0):
		return nil, errors.New("--partition-name and --partition-size need --avb-key")
	case o.AVBKey == "":
		return nil, nil
	case o.PartitionName != "" && !isPartitionName(o.PartitionName):
		return nil, fmt.Errorf("--partition-name is %q; want at most 29 letters, digits, _ and -", o.PartitionName)
	}
	if err := limit.BootImage.Check(size); err != nil {
		return nil, fmt.Errorf("--partition-size is in MiB: %w", err)
	}
	for _, name := range f.ramdiskFiles() {
		dir := f.path(name + extractedSuffix)
		if o.FromExtracted && guard.Spare(guard.File{Path: dir}, guard.Files("", o.AVBKey)) != nil {
			return nil, fmt.Errorf("the private key %s would enter the image with %s; move it out of that folder", o.AVBKey, dir)
		}
	}
	key, err := avb.ReadKey(o.AVBKey)
	if err != nil {
		return nil, fmt.Errorf("--avb-key: %w", err)
	}
	return &signer{key, o.PartitionName, size}, nil
}

// sign returns the whole partition for packed, which holds the header and parts of img. t is the original's tail.
func (s *signer) sign(img *bootimg.Image, packed *io.SectionReader, t tail) (file *io.SectionReader, warnings []string, err error) {
	var vbmeta *avb.VBMeta
	var image *io.SectionReader
	if t.footer != nil {
		vbmeta, image, err = s.renew(packed, t)
		if err != nil && s.name == "" {
			return nil, nil, fmt.Errorf("the original's AVB metadata cannot be kept: %w; with --partition-name the image is signed without it", err)
		}
	}
	if t.footer == nil || err != nil {
		image = packed
		if lost := t.signature(); lost != "" {
			warnings = append(warnings, fmt.Sprintf("the new signature replaces what followed the image (%s)", lost))
		} else {
			image = joined(packed, io.NewSectionReader(t.File, t.End, t.blank.dataEnd)) // Samsung's mark, or nothing
		}
		if vbmeta, err = avb.Describe(cmp.Or(s.name, usualPartition(img)), image, s.key); err != nil {
			return nil, nil, err
		}
	}
	signed, err := vbmeta.Sign(s.key)
	if err != nil {
		return nil, nil, err
	}
	if file, err = avb.Partition(image, signed, cmp.Or(s.size, t.partitionSize(image.Size()))); err != nil {
		return nil, nil, fmt.Errorf("%w; if the device's partition has another size, give it with --partition-size", err)
	}
	return file, warnings, nil
}

// renew returns the original's vbmeta, changed to describe the new image, and that image.
func (s *signer) renew(packed *io.SectionReader, t tail) (*avb.VBMeta, *io.SectionReader, error) {
	vbmeta, err := t.vbmeta()
	if err == nil && s.name != "" {
		err = vbmeta.Rename(s.name, t.footer.ImageSize)
	}
	if err != nil {
		return nil, nil, err
	}
	image := joined(packed, t.covered())
	return vbmeta, image, vbmeta.Cover(image, t.footer.ImageSize)
}

func usualPartition(img *bootimg.Image) string {
	if img.Kind == bootimg.KindBoot && img.Version >= 4 && section.Size(img.Parts[bootimg.Kernel]) == 0 {
		return "init_boot"
	}
	return string(img.Kind)
}

// partitionSize returns the size of the file for a signed image of imageSize bytes.
func (t tail) partitionSize(imageSize int64) int64 {
	size := t.File.Size()
	switch {
	case !t.isDump():
		return avb.SizeFor(imageSize)
	case t.footer != nil && size == avb.SizeFor(int64(t.footer.ImageSize)) && size%mib != 0:
		// The original was signed for no partition in particular, so it may grow.
		return max(size, avb.SizeFor(imageSize))
	}
	return size
}

// innerSignature names what vouches for the parts from within the bytes that the footer covers, as a GKI's certificate does.
func (t tail) innerSignature() (string, error) {
	if t.footer == nil {
		return "", nil
	}
	inner := tail{Source: &bootimg.Source{File: t.covered()}}
	var err error
	inner.blank, err = findBlanks(inner.bytes())
	return inner.signature(), err
}

func joined(first, second *io.SectionReader) *io.SectionReader {
	var both section.Splice
	both.Add(first)
	both.Add(second)
	return both.Reader()
}
