// Package edit describes a boot image, unpacks it to a folder for the user to edit, and repacks that folder.
//
//	warnings, err := edit.Unpack(img, "parts", edit.UnpackOptions{})
//	// the user replaces parts/kernel
//	warnings, err = edit.Repack("parts", "new.img", edit.RepackOptions{})
package edit

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// UnpackOptions change what [Unpack] writes.
type UnpackOptions struct {
	Extract bool // each ramdisk too, to a folder NAME.d
	Force   bool // replace even what was edited

	ImageFile string // that the image was read from, which not even Force replaces
}

// Unpack writes each part to dir under the name that unpack_bootimg gives it, with all else
// that [Repack] needs to make the same bytes again. If that would lose an edit, it writes nothing.
// If a ramdisk cannot be extracted, all else is still written.
func Unpack(img *bootimg.Image, dir string, o UnpackOptions) (warnings []string, err error) {
	if img.Source == nil {
		return nil, errNotRead
	}
	f := newFolder(dir)
	defer f.files.Close()
	var toExtract []payload
	if o.Extract {
		toExtract = slices.DeleteFunc(payloadsOf(img), func(p payload) bool { return !p.isRamdisk || p.content.Size() == 0 })
	}
	if err := f.spareImage(o.ImageFile, img, toExtract); err != nil {
		return nil, err
	}
	if !o.Force {
		if lost := f.lostBy(img, toExtract); len(lost) > 0 {
			return nil, fmt.Errorf("%s has edits or other files that would be lost (%s), so nothing was written; "+
				"choose another --out, or pass --force",
				dir, strings.Join(lost, ", "))
		}
	}
	if err := writeParts(img, dir); err != nil {
		return nil, err
	}
	for _, name := range f.extracted() {
		if !slices.ContainsFunc(toExtract, func(p payload) bool { return p.name == name }) {
			warnings = append(warnings, fmt.Sprintf("%s has %s from an earlier --extract", dir, name+extractedSuffix))
		}
	}
	var errs []error
	for _, p := range toExtract {
		skipped, err := replaceExtracted(p.content, f.path(p.name+extractedSuffix))
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", p.name, err))
		}
		for _, line := range skipped {
			warnings = append(warnings, p.name+": left out "+line)
		}
	}
	return warnings, errors.Join(errs...)
}

func replaceExtracted(content *io.SectionReader, dir string) (skipped []string, err error) {
	if err := os.RemoveAll(dir); err != nil {
		return nil, err
	}
	return ramdisk.Extract(content, dir)
}

// cutUp returns the image's payloads in the order of their cuts, which lack their checksums, and all that is left.
func cutUp(img *bootimg.Image) (payloads []payload, cuts []cut, remainder *io.SectionReader) {
	payloads = payloadsOf(img)
	slices.SortStableFunc(payloads, func(a, b payload) int { return cmp.Compare(section.Offset(a.content), section.Offset(b.content)) })
	var rest section.Splice
	var next int64
	for _, p := range payloads {
		c := cut{File: p.name, Offset: max(section.Offset(p.content), next), Size: p.content.Size(), Wrapper: ramdisk.Wrapper(p.content)}
		if c.Size == 0 {
			c.Offset = next // an empty fragment may claim any offset
		}
		cuts = append(cuts, c)
		rest.Add(io.NewSectionReader(img.Source.File, next, c.Offset-next))
		next = c.Offset + c.Size
	}
	rest.Add(section.From(img.Source.File, next))
	return payloads, cuts, rest.Reader()
}

func writeParts(img *bootimg.Image, dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	// The manifest goes first and comes back last, so that half an unpack cannot be repacked.
	if err := removeIfPresent(root, manifestFile); err != nil {
		return err
	}

	m := manifestOf(img)
	payloads, cuts, remainder := cutUp(img)
	m.Original.Cuts = cuts
	var group errgroup.Group // hashing takes as long as copying
	group.Go(func() (err error) {
		m.Original.IDKind, err = img.Source.KindOfID()
		return err
	})
	group.Go(func() (err error) {
		for i, p := range payloads {
			if cuts[i].CRC, err = writeSection(root, p.name, p.content); err != nil {
				return err
			}
		}
		m.Original.Remainder, err = writeSection(root, remainderFile, remainder)
		return err
	})
	if err := cmp.Or(group.Wait(), linkByName(root, m.Fragments)); err != nil {
		return err
	}
	if m.Original.IDKind == bootimg.DefaultIDKind {
		m.Original.IDKind = ""
	}
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	_, err = writeSection(root, manifestFile, section.Of(append(text, '\n')))
	return err
}

func linkByName(root *os.Root, fragments []manifestFragment) error {
	for _, f := range fragments {
		if strings.Contains(f.Name, "/") {
			continue
		}
		link := path.Join(byNameFolder, "ramdisk_"+f.Name)
		if err := errors.Join(root.MkdirAll(byNameFolder, 0o777), removeIfPresent(root, link), root.Symlink("../"+f.File, link)); err != nil {
			return err
		}
	}
	return nil
}

// writeSection renames the file into place. So it writes through no link, and leaves no half that would look like an edit.
func writeSection(root *os.Root, name string, content *io.SectionReader) (crc uint32, err error) {
	partial := "." + name + ".partial"
	if err := removeIfPresent(root, partial); err != nil {
		return 0, err
	}
	f, err := root.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return 0, err
	}
	// Taking all the blocks at once is quicker than one by one. Where it fails, the writes take them.
	_ = unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_KEEP_SIZE, 0, content.Size())
	crc, err = checksum(f, content)
	if err := errors.Join(err, f.Close()); err != nil {
		return 0, errors.Join(err, root.Remove(partial))
	}
	// Renaming over a file would have ext4 write the new one out at once, which takes longer than all the rest.
	return crc, cmp.Or(removeIfPresent(root, name), root.Rename(partial, name))
}

func removeIfPresent(root *os.Root, name string) error {
	if err := root.Remove(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
