package bootimg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// maxFragments is far above what devices have, and keeps `bootimg unpack` from making a million files.
const maxFragments = 1000

// A Source is what an image was read from. An image that has one is written
// with the same kind of id, and with any fields that the vendor added to the header.
type Source struct {
	File     *io.SectionReader
	End      int64    // of the last part's last page, or of the file if that comes first
	Warnings []string // of what is odd in the header
	IDKind   IDKind   // if it is set, the parts are not hashed to find it out

	header Header
	page   []byte                     // the header with its padding, where some vendors keep fields of their own
	parts  map[Part]*io.SectionReader // as they were read
}

// Open reads the image in a file or partition. Close it when its parts are no longer needed.
func Open(path string) (*Image, error) {
	f := &section.Files{}
	content, err := f.Open(path)
	if err != nil {
		return nil, err
	}
	img, err := Read(content, content.Size())
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	img.closer = f
	return img, nil
}

// Read reads an image's header and checks it against size. The parts stay in r.
func Read(r io.ReaderAt, size int64) (*Image, error) {
	if err := limit.BootImage.Check(size); err != nil {
		return nil, err
	}
	file := io.NewSectionReader(r, 0, size)
	w, err := readWire(file)
	if err != nil {
		return nil, err
	}
	img := &Image{Header: w.header(), Parts: map[Part]*io.SectionReader{}}
	page := int64(img.PageSize)
	offset := roundUp(int64(w.length()), page)
	if claimed := claimedLength(w); claimed > offset {
		return nil, fmt.Errorf("header_size is %d, but a version %d header has %d bytes", claimed, img.Version, w.length())
	}
	img.Source = &Source{File: file, header: img.Header}
	if img.Source.page, err = io.ReadAll(io.NewSectionReader(file, 0, offset)); err != nil {
		return nil, err
	}

	for _, s := range w.slots() {
		length := int64(*s.size)
		if length > 0 && offset+length > size {
			field := s.field()
			if s.part == DT {
				field = "header_version (unknown, so taken as dt_size)"
			}
			return nil, fmt.Errorf("%s is %d, but the file has only %d bytes from offset %d, where %s starts; is it truncated?",
				field, length, max(size-offset, 0), offset, s.part)
		}
		if v0, ok := w.(*bootV0); ok && s.part == RecoveryDTBO && length > 0 && v0.RecoveryDTBOOffset != uint64(offset) {
			const text = "recovery_dtbo_offset is %d, but the sizes before it make %d, so the part is read from there"
			img.Source.Warnings = append(img.Source.Warnings, fmt.Sprintf(text, v0.RecoveryDTBOOffset, offset))
		}
		// unpack_bootimg writes a file for these even when they are empty.
		if length > 0 || slices.Contains([]Part{Kernel, Ramdisk, VendorRamdisk, Bootconfig}, s.part) {
			img.Parts[s.part] = io.NewSectionReader(file, min(offset, size), length)
		}
		offset += roundUp(length, page)
	}
	img.Source.End, img.Source.parts = min(offset, size), maps.Clone(img.Parts)

	if img.hasFragments() {
		if img.Fragments, err = readFragments(w.(*vendorV3), img.Parts[ramdiskTable], img.Parts[VendorRamdisk]); err != nil {
			return nil, err
		}
		delete(img.Parts, ramdiskTable)
		delete(img.Parts, VendorRamdisk)
	}
	return img, nil
}

func readWire(file *io.SectionReader) (wire, error) {
	head := make([]byte, maxHeaderLength)
	n, err := file.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var w wire
	switch magic := head[:min(n, len(bootMagic))]; string(magic) {
	case bootMagic:
		version := binary.LittleEndian.Uint32(head[bootVersionOffset:])
		pageSize := binary.LittleEndian.Uint32(head[bootVersionOffset-4:]) // reserved from version 3
		if version > maxVersion && pageSize != 0 {
			version = 0 // the field is DT's size
		}
		w, err = newWire(KindBoot, version)
	case vendorMagic:
		w, err = newWire(KindVendorBoot, binary.LittleEndian.Uint32(head[len(vendorMagic):]))
	default:
		return nil, fmt.Errorf("not an Android boot image: its magic is %q, not %q or %q", magic, bootMagic, vendorMagic)
	}
	if err != nil {
		return nil, err
	}
	if n < w.length() {
		return nil, fmt.Errorf("the header takes %d bytes, but the file has only %d; is it truncated?", w.length(), n)
	}
	decodeWire(w, head[:w.length()])
	return w, checkPageSize(w.header().PageSize)
}

// claimedLength may be a little off: early releases of mkbootimg miscounted.
func claimedLength(w wire) int64 {
	switch w := w.(type) {
	case *bootV0:
		return int64(w.HeaderSize)
	case *bootV3:
		return int64(w.HeaderSize)
	case *vendorV3:
		return int64(w.HeaderSize)
	}
	return 0
}

func readFragments(w *vendorV3, table, ramdisks *io.SectionReader) ([]Fragment, error) {
	switch count, entrySize := int64(w.TableEntries), int64(w.TableEntrySize); {
	case count == 0 && ramdisks.Size() > 0:
		return nil, fmt.Errorf("vendor_ramdisk_table_entry_num is 0, but vendor_ramdisk_size is %d", ramdisks.Size())
	case count > 0 && entrySize < tableEntrySize:
		return nil, fmt.Errorf("vendor_ramdisk_table_entry_size is %d, but an entry has %d bytes", entrySize, tableEntrySize)
	case count > maxFragments:
		return nil, fmt.Errorf("vendor_ramdisk_table_entry_num is %d, past the limit of %d", count, maxFragments)
	case count*entrySize > section.Size(table):
		return nil, fmt.Errorf("vendor_ramdisk_table_entry_num is %d and vendor_ramdisk_table_entry_size %d, but vendor_ramdisk_table_size is only %d",
			count, entrySize, section.Size(table))
	}
	file, start, _ := ramdisks.Outer()
	var fragments []Fragment
	var taken []*io.SectionReader
	for i := range int64(w.TableEntries) {
		var e tableEntry
		if err := binary.Read(io.NewSectionReader(table, i*int64(w.TableEntrySize), tableEntrySize), binary.LittleEndian, &e); err != nil {
			return nil, err
		}
		if int64(e.Offset)+int64(e.Size) > ramdisks.Size() {
			return nil, fmt.Errorf("vendor ramdisk table entry %d has ramdisk_offset %d and ramdisk_size %d, but vendor_ramdisk_size is only %d",
				i, e.Offset, e.Size, ramdisks.Size())
		}
		content := io.NewSectionReader(file, start+int64(e.Offset), int64(e.Size))
		if other := slices.IndexFunc(taken, func(s *io.SectionReader) bool { return overlap(s, content) }); other >= 0 {
			return nil, fmt.Errorf("vendor ramdisk table entry %d has ramdisk_offset %d, which overlaps entry %d", i, e.Offset, other)
		}
		taken = append(taken, content)
		fragments = append(fragments, Fragment{Type: e.Type, Name: unix.ByteSliceToString(e.Name[:]), BoardID: e.BoardID, Content: content})
	}
	return fragments, nil
}

func overlap(a, b *io.SectionReader) bool {
	return max(section.Offset(a), section.Offset(b)) < min(section.Offset(a)+a.Size(), section.Offset(b)+b.Size())
}
