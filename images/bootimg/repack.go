package bootimg

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Repack writes the image that [Image.Unpack] left in dir. If nothing there was
// edited, it has the original's bytes. The warnings say what an edit broke.
func Repack(dir, path string) (warnings []string, err error) {
	f := &folder{dir: dir, contents: map[string]*io.SectionReader{}}
	defer f.files.Close()
	if err := f.readManifest(); err != nil {
		return nil, err
	}
	img, err := f.image()
	if err != nil {
		return nil, err
	}
	before, edits, err := f.original()
	if err != nil {
		return nil, err
	}
	warnings = f.unlisted(img)
	keepInvalidText(img, before)
	if !sameManifest(img, before, f.Fragments) {
		edits = append(edits, manifestFile)
	}
	if len(edits) == 0 {
		return warnings, atomicfile.Write(path, 0o644, func(out *os.File) error { return section.Copy(out, before.source.file) })
	}

	img.source = before.source
	if err := img.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, manifestFile), err)
	}
	t, err := before.source.tail()
	if err != nil {
		return nil, err
	}
	for _, signature := range []string{t.signature(), nameIfPresent(img, Signature)} {
		if signature != "" {
			warnings = append(warnings, fmt.Sprintf("%s changed, so the signature no longer holds (%s); sign the image again, or boot it on an unlocked device",
				strings.Join(edits, " and "), signature))
		}
	}
	if img.Kind == KindBoot && img.Version < 3 && img.RamdiskAddr == 0 && section.Size(img.Parts[Ramdisk]) > 0 && section.Size(before.Parts[Ramdisk]) == 0 {
		warnings = append(warnings, "the new ramdisk would load at address 0; set ramdisk_addr in "+manifestFile)
	}
	err = atomicfile.Write(path, 0o644, func(out *os.File) error {
		end, err := img.Write(out)
		if err != nil {
			return err
		}
		moved, note, err := t.moved(end-before.source.end, int64(before.PageSize))
		if err != nil {
			return err
		}
		if note != "" {
			warnings = append(warnings, note)
		}
		return section.Copy(io.NewOffsetWriter(out, end), moved)
	})
	return warnings, err
}

func nameIfPresent(img *Image, part Part) string {
	if section.Size(img.Parts[part]) == 0 {
		return ""
	}
	return string(part)
}

// A folder is an unpacked image.
type folder struct {
	manifest
	dir      string
	contents map[string]*io.SectionReader
	files    section.Files
}

func (f *folder) readManifest() error {
	path := filepath.Join(f.dir, manifestFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s has no %s; repack takes a folder that unpack wrote", f.dir, manifestFile)
	} else if err != nil {
		return err
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	var versioned struct{ Format int }
	if err := json.Unmarshal(text, &versioned); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			path += fmt.Sprint(":", 1+bytes.Count(text[:syntax.Offset], []byte("\n")))
		}
		return fmt.Errorf("%s: %w", path, err)
	}
	if versioned.Format != manifestFormat {
		return fmt.Errorf("%s has format %d, but this zygoboot reads format %d; unpack the image again", path, versioned.Format, manifestFormat)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&f.manifest); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (f *folder) open(name string) (*io.SectionReader, error) {
	if content, ok := f.contents[name]; ok {
		return content, nil
	}
	if !filepath.IsLocal(name) {
		return nil, fmt.Errorf("%s names %q, which is outside %s", manifestFile, name, f.dir)
	}
	content, err := f.files.Open(filepath.Join(f.dir, name))
	if err == nil {
		f.contents[name] = content
	}
	return content, err
}

// image returns what the folder holds now.
func (f *folder) image() (img *Image, err error) {
	const advice = "%w; to leave it out, take it off the list in " + manifestFile
	img = &Image{Header: f.Header, Parts: map[Part]*io.SectionReader{}}
	for _, part := range f.Parts {
		if img.Parts[part], err = f.open(string(part)); err != nil {
			return nil, fmt.Errorf(advice, err)
		}
	}
	for _, fragment := range f.Fragments {
		if fragment.Content, err = f.open(fragment.File); err != nil {
			return nil, fmt.Errorf(advice, err)
		}
		img.Fragments = append(img.Fragments, fragment.Fragment)
	}
	return img, nil
}

// original puts the unpacked image together again, with zeros in place of the
// files that were edited or dropped, which it lists.
func (f *folder) original() (img *Image, edits []string, err error) {
	damaged := fmt.Errorf("%s or the \"original\" section of %s was changed; unpack the image again", filepath.Join(f.dir, remainderFile), manifestFile)
	remainder, err := f.open(remainderFile)
	if err != nil {
		return nil, nil, err
	}
	if crc, err := checksum(io.Discard, remainder); err != nil {
		return nil, nil, err
	} else if crc != f.Original.Remainder {
		return nil, nil, damaged
	}
	var whole section.Splice
	var used int64
	for _, c := range f.Original.Cuts {
		gap := c.Offset - whole.Size()
		if gap < 0 || gap > remainder.Size()-used || c.Size < 0 || c.Size >= 1<<32 {
			return nil, nil, damaged
		}
		whole.Add(io.NewSectionReader(remainder, used, gap))
		used += gap
		content := f.contents[c.File]
		crc, err := checksum(io.Discard, content)
		if err != nil {
			return nil, nil, err
		}
		if section.Size(content) == c.Size && crc == c.CRC {
			whole.Add(content)
		} else {
			whole.AddZeros(c.Size)
			edits = append(edits, c.File)
		}
	}
	whole.Add(io.NewSectionReader(remainder, used, remainder.Size()-used))
	if img, err = Read(&whole, whole.Size()); err != nil {
		return nil, nil, damaged
	}
	return img, edits, nil
}

// unlisted warns of files that look as if they were meant to go in.
func (f *folder) unlisted(img *Image) (warnings []string) {
	for _, part := range allParts {
		if _, err := os.Stat(filepath.Join(f.dir, string(part))); err == nil && img.Holds(part) && img.Parts[part] == nil {
			warnings = append(warnings, fmt.Sprintf("%s is left out, for %s does not list it", part, manifestFile))
		}
	}
	return warnings
}

// keepInvalidText gives back the bytes that JSON could not hold, in strings that were not edited.
func keepInvalidText(img, before *Image) {
	keep := func(now *string, was string) {
		if *now == string([]rune(was)) {
			*now = was
		}
	}
	keep(&img.Name, before.Name)
	keep(&img.Cmdline, before.Cmdline)
	for i := range min(len(img.Fragments), len(before.Fragments)) {
		keep(&img.Fragments[i].Name, before.Fragments[i].Name)
	}
}

func sameManifest(img, before *Image, listed []manifestFragment) bool {
	for i, fragment := range listed {
		if fragment.File != fragmentFile(i) {
			return false
		}
	}
	return img.Header == before.Header &&
		slices.EqualFunc(img.payloads(), before.payloads(), func(a, b payload) bool { return a.name == b.name }) &&
		len(img.Parts) == len(before.Parts) &&
		slices.EqualFunc(img.Fragments, before.Fragments, func(a, b Fragment) bool {
			a.Content = b.Content
			return a == b
		})
}
