package edit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

// What Unpack writes besides the parts.
const (
	manifestFile    = "bootimg.json"
	remainderFile   = "remainder" // every byte of the image that is in no part, in order
	byNameFolder    = "vendor-ramdisk-by-name"
	extractedSuffix = ".d" // makes the name of a ramdisk's folder from that of its file

	manifestFormat = 1
)

// A manifest is for the user to edit, all but Original.
type manifest struct {
	Format int `json:"format"`
	bootimg.Header
	Parts     []bootimg.Part     `json:"parts"`
	Fragments []manifestFragment `json:"fragments,omitzero"`
	Original  original           `json:"original"`
}

type manifestFragment struct {
	File string `json:"file"`
	bootimg.Fragment
}

// original says how the image was cut up. The checksums are there to notice an
// edit, which a CRC does at a tenth of the cost of a hash.
type original struct {
	Cuts      []cut          `json:"cuts"`
	Remainder uint32         `json:"remainder_crc32c"`
	IDKind    bootimg.IDKind `json:"id_kind,omitzero"` // unless it is the default
}

type cut struct {
	File    string `json:"file"`
	Offset  int64  `json:"offset"`
	Size    int64  `json:"size"`
	CRC     uint32 `json:"crc32c"`
	Wrapper string `json:"wrapper,omitzero"`
}

// manifestOf returns all of an image's manifest but Original.
func manifestOf(img *bootimg.Image) manifest {
	m := manifest{Format: manifestFormat, Header: img.Header, Parts: []bootimg.Part{}}
	for i, p := range payloadsOf(img) {
		if i < len(img.Fragments) {
			m.Fragments = append(m.Fragments, manifestFragment{p.name, img.Fragments[i]})
		} else {
			m.Parts = append(m.Parts, bootimg.Part(p.name))
		}
	}
	return m
}

// describes reports whether m is what unpacking img would write, apart from Original.
func (m manifest) describes(img *bootimg.Image) bool {
	want := manifestOf(img)
	want.Name, want.Cmdline = asJSONHasIt(want.Name), asJSONHasIt(want.Cmdline)
	sameFragment := func(got, want manifestFragment) bool {
		want.Name, want.Content = asJSONHasIt(want.Name), nil
		return got == want
	}
	return m.Header == want.Header &&
		slices.Equal(slices.Sorted(slices.Values(m.Parts)), slices.Sorted(slices.Values(want.Parts))) &&
		slices.EqualFunc(m.Fragments, want.Fragments, sameFragment)
}

// asJSONHasIt replaces each byte that is not UTF-8.
func asJSONHasIt(text string) string { return string([]rune(text)) }

// ramdiskFiles names the files that are ramdisks.
func (m manifest) ramdiskFiles() (names []string) {
	for _, fragment := range m.Fragments {
		names = append(names, fragment.File)
	}
	for _, part := range m.Parts {
		if part == bootimg.Ramdisk || part == bootimg.VendorRamdisk {
			names = append(names, string(part))
		}
	}
	return names
}

// A folder is an unpacked image.
type folder struct {
	manifest
	dir      string
	contents map[string]*io.SectionReader
	files    section.Files
}

func newFolder(dir string) *folder {
	return &folder{dir: dir, contents: map[string]*io.SectionReader{}}
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

var errNoManifest = errors.New("has no " + manifestFile + "; repack takes a folder that unpack wrote")

func (f *folder) readManifest() error {
	path := f.path(manifestFile)
	text, err := limit.Text.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s %w", f.dir, errNoManifest)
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
		return fmt.Errorf("%s has format %d, but this zygoboot reads format %d; %s", path, versioned.Format, manifestFormat, unpackAgain)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&f.manifest); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

const unpackAgain = "unpack the image again, into another folder"

func (f *folder) open(name string) (*io.SectionReader, error) {
	if content, ok := f.contents[name]; ok {
		return content, nil
	}
	if !filepath.IsLocal(name) {
		return nil, fmt.Errorf("%s names %q, which is outside %s", manifestFile, name, f.dir)
	}
	content, err := f.files.Open(f.path(name))
	if err == nil {
		f.contents[name] = content
	}
	return content, err
}

// original puts the unpacked image together again from the files that are open,
// with zeros in place of those that were edited or dropped, which it lists.
func (f *folder) original() (img *bootimg.Image, edits []string, err error) {
	damaged := fmt.Errorf("%s or the \"original\" section of %s was changed; %s", f.path(remainderFile), manifestFile, unpackAgain)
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
		switch same, err := c.matches(f.contents[c.File]); {
		case err != nil:
			return nil, nil, err
		case same:
			whole.Add(f.contents[c.File])
		default:
			whole.AddZeros(c.Size)
			edits = append(edits, c.File)
		}
	}
	whole.Add(section.From(remainder, used))
	if img, err = bootimg.Read(&whole, whole.Size()); err != nil {
		return nil, nil, damaged
	}
	img.Source.IDKind = f.Original.IDKind
	return img, edits, nil
}

func (c cut) matches(content *io.SectionReader) (bool, error) {
	if section.Size(content) != c.Size {
		return false, nil
	}
	crc, err := checksum(io.Discard, content)
	return crc == c.CRC, err
}

// checksum copies content to w on the way.
func checksum(w io.Writer, content *io.SectionReader) (uint32, error) {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	err := section.Copy(io.MultiWriter(sum, w), content)
	return sum.Sum32(), err
}

// extracted names the ramdisks that have a folder in f.
func (f *folder) extracted() (names []string) {
	entries, _ := os.ReadDir(f.dir) // what keeps it from being read is reported by its next use
	for _, entry := range entries {
		name, ok := strings.CutSuffix(entry.Name(), extractedSuffix)
		if ok && (name == string(bootimg.Ramdisk) || strings.TrimRight(name, "0123456789") == string(bootimg.VendorRamdisk)) {
			names = append(names, name)
		}
	}
	return names
}
