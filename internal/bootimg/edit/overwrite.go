package edit

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"syscall"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
)

// inputs returns the files and folders that a repack reads.
func (f *folder) inputs() (inputs []guard.File) {
	names := []string{manifestFile, remainderFile}
	for _, part := range f.Parts {
		names = append(names, string(part))
	}
	for _, name := range f.ramdiskFiles() {
		names = append(names, name, name+extractedSuffix)
	}
	for _, name := range names {
		inputs = append(inputs, guard.File{Role: "the unpacked", Path: f.path(name)})
	}
	return inputs
}

// spareImage refuses to unpack an image over the file that it is read from.
func (f *folder) spareImage(file string, img *bootimg.Image, toExtract []payload) error {
	names := append(slices.Sorted(maps.Keys(partsOf(img))), manifestFile)
	for _, p := range toExtract {
		names = append(names, p.name+extractedSuffix)
	}
	for _, name := range names {
		if err := guard.Spare(guard.File{Role: "the unpacked", Path: f.path(name)}, guard.Files("the image", file)); err != nil {
			return fmt.Errorf("%w; choose another --out", err)
		}
	}
	return nil
}

// partsOf returns the files that an image is cut into, by name.
func partsOf(img *bootimg.Image) map[string]payload {
	payloads, _, remainder := cutUp(img)
	parts := map[string]payload{remainderFile: {name: remainderFile, content: remainder}}
	for _, p := range payloads {
		parts[p.name] = p
	}
	return parts
}

// lostBy names what unpacking img would replace in f, and is neither as an earlier
// unpack left it nor as this one would. Whatever cannot be read counts as edited.
func (f *folder) lostBy(img *bootimg.Image, toExtract []payload) (lost []string) {
	if info, err := os.Stat(f.dir); err != nil || !info.IsDir() {
		return nil
	}
	err := f.readManifest()
	isUnpacked := err == nil
	if !errors.Is(err, errNoManifest) && (err != nil || f.hasEditedManifest(img)) {
		lost = append(lost, manifestFile)
	}

	parts := partsOf(img)
	lost = append(lost, guard.Foreign(f.dir, slices.Sorted(maps.Keys(parts)), func(name string, info fs.FileInfo) bool {
		// A link is replaced, and what it leads to is not. In an unpacked image, though, making it was an edit.
		return isLink(info) && !isUnpacked || f.isReplaceable(parts[name])
	})...)
	for _, p := range toExtract {
		old, _ := f.open(p.name) // nil, and so empty, if it is gone
		name := p.name + extractedSuffix
		if !isExtractedFrom(f.path(name), old, p.content) {
			lost = append(lost, name)
		}
	}
	return lost
}

func isLink(info fs.FileInfo) bool {
	return info.Mode().Type() == fs.ModeSymlink || info.Mode().IsRegular() && info.Sys().(*syscall.Stat_t).Nlink > 1
}

func (f *folder) hasEditedManifest(img *bootimg.Image) bool {
	if f.describes(img) {
		return false
	}
	before, _, err := f.original()
	return err != nil || !f.describes(before)
}

func (f *folder) isReplaceable(p payload) bool {
	old, err := f.open(p.name)
	if err != nil {
		return false
	}
	crc, err := checksum(io.Discard, old)
	isUnedited := func(c cut) bool { return c.File == p.name && c.Size == old.Size() && c.CRC == crc }
	switch {
	case err != nil:
		return false
	case slices.ContainsFunc(f.Original.Cuts, isUnedited), p.name == remainderFile && crc == f.Original.Remainder:
		return true
	}
	same, _ := cut{Size: old.Size(), CRC: crc}.matches(p.content)
	return same
}

// isExtractedFrom reports whether dir is absent, empty, or the unedited folder of one of the ramdisks.
func isExtractedFrom(dir string, ramdisks ...*io.SectionReader) bool {
	if entries, err := os.ReadDir(dir); errors.Is(err, fs.ErrNotExist) || err == nil && len(entries) == 0 {
		return true
	}
	return slices.ContainsFunc(ramdisks, func(content *io.SectionReader) bool {
		edits, err := ramdisk.Compare(content, dir)
		return err == nil && !edits.Any()
	})
}
