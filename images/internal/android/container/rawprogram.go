package container

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/section"
)

// A Placement is one line of a rawprogram file, by which Qualcomm's flasher writes a file to a disk.
type Placement struct {
	File       string
	At         int64 // on the disk
	Size       int64 // of the room that it has there, or 0 if that is not stated
	Skip       int64 // of the start of the file
	sectorSize int64
}

type program struct {
	Label      string `xml:"label,attr"`
	File       string `xml:"filename,attr"`
	SectorSize string `xml:"SECTOR_SIZE_IN_BYTES,attr"`
	Start      string `xml:"start_sector,attr"`
	Sectors    string `xml:"num_partition_sectors,attr"`
	Skip       string `xml:"file_sector_offset,attr"`
}

// ParseRawProgram returns the files that make each wanted partition, by its label and in their order on the disk.
func ParseRawProgram(data []byte, wanted func(label string) bool) (map[string][]Placement, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var document struct {
		Programs []program `xml:"program"`
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	// The text has been decoded already, whatever its first line says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&document); err != nil {
		return nil, fmt.Errorf("it is truncated or damaged: %w", err)
	}
	partitions := map[string][]Placement{}
	for _, p := range document.Programs {
		if p.File == "" || !wanted(p.Label) {
			continue
		}
		placement, err := p.placement()
		if err != nil {
			return nil, fmt.Errorf("the line for %.300q: %w", p.File, err)
		}
		partitions[p.Label] = append(partitions[p.Label], placement)
	}
	for _, placements := range partitions {
		slices.SortStableFunc(placements, func(a, b Placement) int { return cmp.Compare(a.At, b.At) })
	}
	return partitions, nil
}

func (p program) placement() (Placement, error) {
	var err error
	number := func(text string, bits int) int64 {
		n, parseErr := strconv.ParseUint(strings.TrimSpace(text), 10, bits)
		if parseErr != nil {
			err = fmt.Errorf("%.50q is not a number, or is too large", text)
		}
		return int64(n)
	}
	sector := number(cmp.Or(p.SectorSize, "512"), 17)
	placement := Placement{
		File: path.Base(strings.ReplaceAll(p.File, `\`, "/")), sectorSize: sector,
		At: number(p.Start, 40) * sector, Size: number(cmp.Or(p.Sectors, "0"), 40) * sector, Skip: number(cmp.Or(p.Skip, "0"), 40) * sector,
	}
	return placement, err
}

// JoinPlaced returns the partition that some placements make. Each has its file at the same index.
func JoinPlaced(placements []Placement, files []*io.SectionReader) (*io.SectionReader, error) {
	var runs []run
	var isFull bool
	for i, p := range placements {
		data := section.From(files[i], p.Skip)
		if IsSparse(data) {
			var err error
			if data, err = unsparsePlaced(data); err != nil {
				return nil, fmt.Errorf("%s: %w", p.File, err)
			}
		}
		// Only the last file may be shorter than its room, which is then the rest of the partition.
		isShort := data.Size() <= p.Size-p.sectorSize
		if isShort && i < len(placements)-1 {
			return nil, fmt.Errorf("%s is truncated: it has %d bytes of %d", p.File, data.Size(), p.Size)
		}
		// Zeros may follow the last file only if its size shows that it is whole, and all of it is used.
		isFull = !isShort && data.Size() <= p.Size
		if p.Size > 0 && data.Size() > p.Size {
			data = io.NewSectionReader(data, 0, p.Size)
		}
		runs = append(runs, run{p.At - placements[0].At, data})
	}
	// Zeros belong to no piece, and a super partition starts with a block of them.
	if hasMagic(runs[0].data, 0, geometryMagic) {
		for i := range runs {
			runs[i].at += geometryAt
		}
	}
	image, err := assemble(runs)
	switch {
	case err != nil:
		return nil, err
	case isFull:
		return openEnded(image), nil
	}
	return image.Reader(), nil
}

// unsparsePlaced is [Unsparse] for a file that may lie anywhere in its partition, and so may skip its start.
func unsparsePlaced(r *io.SectionReader) (*io.SectionReader, error) {
	var chunks sparseChunks
	if err := chunks.add(r); err != nil {
		return nil, err
	}
	return chunks.image()
}
