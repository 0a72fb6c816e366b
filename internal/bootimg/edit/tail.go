package edit

import (
	"bytes"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/avb"
	"github.com/zygoboot/zygoboot/internal/section"
)

// A tail is what follows the last part: perhaps a signature, and in a partition's
// dump the padding and whatever else the partition held.
type tail struct {
	*bootimg.Source
	pageSize int64
	blank    blanks
	footer   *avb.Footer
	footerAt int64
}

// blanks describes the bytes 0x00 and 0xff, which erased flash has, in a section.
type blanks struct {
	start, end int64 // of their longest run
	dataEnd    int64 // after the last byte of any other value
}

func (b blanks) longest() int64 { return b.end - b.start }

func findBlanks(s *io.SectionReader) (b blanks, err error) {
	buffer := make([]byte, min(s.Size(), 64<<10))
	endRun := func(at int64) {
		if at-b.dataEnd > b.longest() {
			b.start, b.end = b.dataEnd, at
		}
	}
	for offset := int64(0); offset < s.Size(); offset += int64(len(buffer)) {
		block := buffer[:min(s.Size()-offset, int64(len(buffer)))]
		if _, err := io.ReadFull(section.From(s, offset), block); err != nil {
			return b, err
		}
		if bytes.Count(block, []byte{0}) == len(block) || bytes.Count(block, []byte{0xff}) == len(block) {
			continue
		}
		for i, c := range block {
			if c != 0 && c != 0xff {
				endRun(offset + int64(i))
				b.dataEnd = offset + int64(i) + 1
			}
		}
	}
	endRun(s.Size())
	return b, nil
}

func tailOf(img *bootimg.Image) (t tail, err error) {
	s := img.Source
	t = tail{Source: s, pageSize: int64(img.PageSize)}
	if t.blank, err = findBlanks(t.bytes()); err != nil {
		return t, err
	}
	// The footer ends the partition, unless the image was written to a larger one.
	from := max(s.End, s.End+t.blank.dataEnd-avb.FooterSize)
	at := bytes.LastIndex(section.Head(section.From(s.File, from), avb.FooterSize), []byte(avb.FooterMagic))
	if at >= 0 {
		t.footerAt = from + int64(at)
		t.footer = avb.ReadFooter(s.File, t.footerAt)
	}
	return t, nil
}

func (t tail) bytes() *io.SectionReader { return section.From(t.File, t.End) }

// signature names what in the tail vouches for the parts, if anything does.
func (t tail) signature() string {
	const samsungsMark = "SEANDROIDENFORCE" // which covers nothing
	switch head := section.Head(t.bytes(), len(samsungsMark)); {
	case t.footer != nil:
		return "AVB footer"
	case t.blank.dataEnd == 0, string(head) == samsungsMark && t.blank.dataEnd == int64(len(head)):
		return ""
	case bytes.HasPrefix(head, []byte(avb.Magic)):
		return "AVB vbmeta"
	case bytes.HasPrefix(head, []byte{0x30, 0x82}): // a DER sequence
		return "Verified Boot 1.0 signature"
	}
	return "unknown data, perhaps a signature"
}

// isDump reports whether the file has the size of a partition.
func (t tail) isDump() bool {
	const eraseBlock = 64 << 10
	return t.footer != nil || t.blank.longest() >= t.pageSize || t.bytes().Size() >= t.pageSize && t.File.Size()%eraseBlock == 0
}

// after returns the whole file for a new header and parts. A dump keeps its size; if that fails, a warning says so.
func (t tail) after(image *io.SectionReader) (file *io.SectionReader, warnings []string, err error) {
	var whole section.Splice
	whole.Add(image)
	if !t.isDump() {
		whole.Add(t.bytes())
		return whole.Reader(), nil, nil
	}
	// Between these two, bytes may give way.
	from, to := t.End, t.File.Size()
	var last *io.SectionReader
	if t.footer != nil {
		to = t.footerAt
		last = section.From(t.File, to)
		if footer, vbmetaEnd, err := t.addVBMeta(&whole); err != nil {
			warnings = append(warnings, fmt.Sprintf("the AVB metadata still describes the old image: %v", err))
		} else {
			from, last = vbmetaEnd, section.Patched(last, section.Patch{Data: footer})
		}
	}
	free, warning, err := resize(io.NewSectionReader(t.File, from, to-from), to-whole.Size(), t.pageSize)
	if warning != "" {
		warnings = append(warnings, warning)
	}
	whole.Add(free)
	whole.Add(last)
	return whole.Reader(), warnings, err
}

// vbmeta reads the one that the footer leads to.
func (t tail) vbmeta() (*avb.VBMeta, error) {
	f := t.footer
	if f.VBMetaSize > avb.MaxVBMetaSize || f.VBMetaOffset > uint64(t.footerAt) || f.ImageSize > f.VBMetaOffset {
		return nil, avb.ErrDamaged
	}
	if end := int64(f.VBMetaOffset + f.VBMetaSize); end > t.footerAt || end < t.End {
		return nil, avb.ErrDamaged
	}
	return avb.Parse(section.Head(section.From(t.File, int64(f.VBMetaOffset)), int(f.VBMetaSize)))
}

// covered returns what the footer counts as the image beyond its last part, such as Samsung's mark.
func (t tail) covered() *io.SectionReader {
	end := int64(min(t.footer.ImageSize, uint64(t.footerAt)))
	return io.NewSectionReader(t.File, t.End, max(end-t.End, 0))
}

// addVBMeta appends the rest of what AVB covers, and a vbmeta that agrees with it. It returns the footer to match.
func (t tail) addVBMeta(whole *section.Splice) (footer []byte, oldEnd int64, err error) {
	vbmeta, err := t.vbmeta()
	if err != nil {
		return nil, 0, err
	}
	f := *t.footer
	oldEnd = int64(f.VBMetaOffset + f.VBMetaSize)
	image := joined(whole.Reader(), t.covered())
	if err := vbmeta.Cover(image, f.ImageSize); err != nil {
		return nil, 0, err
	}
	whole.Add(t.covered())
	whole.PadTo(avb.BlockSize)
	f.ImageSize, f.VBMetaOffset = uint64(image.Size()), uint64(whole.Size())
	whole.Add(section.Of(vbmeta.Unsigned()))
	return f.Bytes(), oldEnd, nil
}

// resize brings the free part of a partition to a size. Its padding gives way, so that what lies at either end stays there.
func resize(free *io.SectionReader, size, page int64) (resized *io.SectionReader, warning string, err error) {
	gap, err := findBlanks(free)
	if err != nil {
		return nil, "", err
	}
	var fill byte
	if gap.longest() > 0 {
		fill = section.Head(section.From(free, gap.end-1), 1)[0]
	}
	if gap.longest() < min(page, free.Size()/2) { // it is chance, among what an earlier image left
		gap.start, gap.end, fill = free.Size()/2, free.Size()/2, 0
	}
	before, after := gap.end, free.Size()-gap.end // how much is kept of each end
	switch excess := free.Size() - size; {
	case size < 0:
		before, after = 0, 0
		warning = fmt.Sprintf("the image is now %d bytes larger than the partition that it was padded to", -size)
	case excess > gap.longest():
		before = min(gap.start, size)
		after = size - before
		warning = fmt.Sprintf("to keep the partition's size, %d bytes of unknown data after the image were dropped", excess-gap.longest())
	case excess > 0:
		before -= excess
	}
	var s section.Splice
	s.Add(io.NewSectionReader(free, 0, before))
	s.AddRepeated(fill, size-before-after)
	s.Add(section.From(free, free.Size()-after))
	return s.Reader(), warning, nil
}
