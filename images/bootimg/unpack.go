package bootimg

import (
	"cmp"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/section"
)

// What Unpack writes besides the parts.
const (
	manifestFile  = "bootimg.json"
	remainderFile = "remainder" // every byte of the image that is in no part, in order
	byNameFolder  = "vendor-ramdisk-by-name"

	manifestFormat = 1
)

// A manifest is for the user to edit, all but Original.
type manifest struct {
	Format int `json:"format"`
	Header
	Parts     []Part             `json:"parts"`
	Fragments []manifestFragment `json:"fragments,omitzero"`
	Original  original           `json:"original"`
}

type manifestFragment struct {
	File string `json:"file"`
	Fragment
}

// original says how the image was cut up. The checksums are there to notice an
// edit, which a CRC does at a tenth of the cost of a hash.
type original struct {
	Cuts      []cut  `json:"cuts"`
	Remainder uint32 `json:"remainder_crc32c"`
}

type cut struct {
	File   string `json:"file"`
	Offset int64  `json:"offset"`
	Size   int64  `json:"size"`
	CRC    uint32 `json:"crc32c"`
}

// Unpack writes each part to dir under the name that unpack_bootimg gives it,
// with all else that [Repack] needs to make the same bytes again.
func (img *Image) Unpack(dir string) error {
	if img.source == nil {
		return errNotRead
	}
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

	m := manifest{Format: manifestFormat, Header: img.Header, Parts: []Part{}}
	payloads := img.payloads()
	for i, p := range payloads {
		if i < len(img.Fragments) {
			m.Fragments = append(m.Fragments, manifestFragment{p.name, img.Fragments[i]})
		} else {
			m.Parts = append(m.Parts, Part(p.name))
		}
	}
	slices.SortStableFunc(payloads, func(a, b payload) int { return cmp.Compare(offsetOf(a.content), offsetOf(b.content)) })
	var remainder section.Splice
	var next int64
	for _, p := range payloads {
		c := cut{File: p.name, Offset: max(offsetOf(p.content), next), Size: p.content.Size()}
		if c.CRC, err = writeSection(root, p.name, p.content); err != nil {
			return err
		}
		if c.Size == 0 {
			c.Offset = next // an empty fragment may claim any offset
		}
		m.Original.Cuts = append(m.Original.Cuts, c)
		remainder.Add(io.NewSectionReader(img.source.file, next, c.Offset-next))
		next = c.Offset + c.Size
	}
	remainder.Add(io.NewSectionReader(img.source.file, next, img.source.file.Size()-next))
	if m.Original.Remainder, err = writeSection(root, remainderFile, remainder.Reader()); err != nil {
		return err
	}
	if err := linkByName(root, m.Fragments); err != nil {
		return err
	}
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return root.WriteFile(manifestFile, append(text, '\n'), 0o666)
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

func writeSection(root *os.Root, name string, content *io.SectionReader) (crc uint32, err error) {
	f, err := createAnew(root, name, 0o666)
	if err != nil {
		return 0, err
	}
	crc, err = checksum(f, content)
	return crc, errors.Join(err, f.Close())
}

// checksum copies content to w on the way.
func checksum(w io.Writer, content *io.SectionReader) (uint32, error) {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	err := section.Copy(io.MultiWriter(sum, w), content)
	return sum.Sum32(), err
}

// createAnew replaces name rather than write through it, for it may be a link.
func createAnew(root *os.Root, name string, perm fs.FileMode) (*os.File, error) {
	if err := removeIfPresent(root, name); err != nil {
		return nil, err
	}
	return root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
}

func removeIfPresent(root *os.Root, name string) error {
	if err := root.Remove(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
