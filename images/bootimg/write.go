package bootimg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/section"
)

// WriteFile replaces path with the image, whole or not at all. What followed the last part
// of an image that was read, such as a signature, is not written; `zygoboot bootimg repack` keeps that.
func (img *Image) WriteFile(path string) error {
	return atomicfile.Write(path, 0o644, func(f *os.File) error {
		_, err := img.Write(f)
		return err
	})
}

// Write writes the image and returns its size.
func (img *Image) Write(out io.WriterAt) (int64, error) {
	w, page, body, err := img.layOut()
	if err != nil {
		return 0, err
	}
	// Hashing takes as long as copying, so the two run side by side and the header goes last.
	hashed := make(chan error, 1)
	go func() {
		var err error
		if v0, ok := w.(*bootV0); ok {
			v0.ID, err = img.ID()
		}
		hashed <- err
	}()
	err = section.Copy(io.NewOffsetWriter(out, int64(len(page))), body.Reader())
	if err := errors.Join(err, <-hashed); err != nil {
		return 0, err
	}
	copy(page, encodeWire(w))
	_, err = out.WriteAt(page, 0)
	return int64(len(page)) + body.Size(), err
}

// Check reports what would keep the image from being written.
func (img *Image) Check() error {
	_, _, _, err := img.layOut()
	return err
}

// Content returns what Write would write. It reads from the parts, which must stay open.
func (img *Image) Content() (*io.SectionReader, error) {
	w, page, body, err := img.layOut()
	if err != nil {
		return nil, err
	}
	if v0, ok := w.(*bootV0); ok {
		if v0.ID, err = img.ID(); err != nil {
			return nil, err
		}
	}
	copy(page, encodeWire(w))
	var whole section.Splice
	whole.Add(section.Of(page))
	whole.Add(body.Reader())
	return whole.Reader(), nil
}

// layOut returns the header, the pages that will hold it, and all that follows them.
func (img *Image) layOut() (w wire, page []byte, body *section.Splice, err error) {
	if w, err = newWire(img.Kind, img.Version); err != nil {
		return nil, nil, nil, err
	}
	var inherited []byte
	if s := img.Source; s != nil && s.header.Kind == img.Kind && s.header.Version == img.Version {
		inherited = s.page
		decodeWire(w, inherited[:w.length()])
	}
	if err := w.set(img.Header); err != nil {
		return nil, nil, nil, err
	}
	pageSize := w.header().PageSize
	if err := checkPageSize(pageSize); err != nil {
		return nil, nil, nil, err
	}
	page = make([]byte, roundUp(int64(w.length()), int64(pageSize)))
	copy(page, inherited)

	contents, err := img.contents(w)
	if err != nil {
		return nil, nil, nil, err
	}
	body = &section.Splice{}
	for _, s := range w.slots() {
		content := contents[s.part]
		if section.Size(content) > math.MaxUint32 {
			return nil, nil, nil, fmt.Errorf("%s has %d bytes, but %s holds less than 4 GiB", s.part, content.Size(), s.field())
		}
		*s.size = uint32(section.Size(content))
		if v0, ok := w.(*bootV0); ok && s.part == RecoveryDTBO {
			if v0.RecoveryDTBOOffset = 0; content != nil {
				v0.RecoveryDTBOOffset = uint64(int64(len(page)) + body.Size())
			}
		}
		body.Add(content)
		body.PadTo(int64(pageSize))
	}
	return w, page, body, nil
}

// contents returns what goes in each slot of w.
func (img *Image) contents(w wire) (map[Part]*io.SectionReader, error) {
	for _, part := range slices.Sorted(maps.Keys(img.Parts)) {
		if img.Parts[part] != nil && (!img.Holds(part) || part == VendorRamdisk && img.hasFragments()) {
			return nil, fmt.Errorf("a version %d %s image has no place for %s", img.Version, img.Kind, part)
		}
	}
	if size := section.Size(img.Parts[DT]); 0 < size && size <= maxVersion {
		return nil, fmt.Errorf("a dt of %d bytes would read as a header_version", size)
	}
	if !img.hasFragments() {
		if len(img.Fragments) > 0 {
			return nil, errors.New("only a version 4 vendor_boot image has ramdisk fragments")
		}
		return img.Parts, nil
	}
	if len(img.Fragments) > maxFragments {
		return nil, fmt.Errorf("%d ramdisk fragments are past the limit of %d", len(img.Fragments), maxFragments)
	}

	var ramdisks section.Splice
	entries := make([]tableEntry, len(img.Fragments))
	for i, f := range img.Fragments {
		entries[i] = tableEntry{Size: uint32(section.Size(f.Content)), Offset: uint32(ramdisks.Size()), Type: f.Type, BoardID: f.BoardID}
		if err := setString(entries[i].Name[:], "ramdisk_name", f.Name); err != nil {
			return nil, err
		}
		ramdisks.Add(f.Content)
	}
	table, err := binary.Append(nil, binary.LittleEndian, entries)
	vendor := w.(*vendorV3)
	vendor.TableEntries, vendor.TableEntrySize = uint32(len(entries)), tableEntrySize
	contents := map[Part]*io.SectionReader{VendorRamdisk: ramdisks.Reader(), ramdiskTable: section.Of(table)}
	contents[DTB], contents[Bootconfig] = img.Parts[DTB], img.Parts[Bootconfig]
	return contents, err
}
