// Package fontfile makes a user's font file into one that the guest can draw from.
//
//	font, err := fontfile.First(data)
//
// The guest's parser insists on tables that are sorted and aligned, as the format
// asks. Fonts in wide use, such as WenQuanYi's, are not, so each is laid out anew.
package fontfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

type header struct {
	Version [4]byte
	Tables  uint16
	_       [3]uint16 // hints for a binary search
}

type table struct{ Tag, Checksum, Offset, Length uint32 }

var (
	// versions are how TrueType, Apple's TrueType and OpenType fonts start.
	versions = []string{"\x00\x01\x00\x00", "true", "OTTO"}

	errFormat  = errors.New("it starts like none of them")
	errDamaged = errors.New("it is damaged or cut short")
)

// First returns the file's one font, or the first of a collection.
func First(file []byte) ([]byte, error) {
	h, tables, err := readDirectory(file)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(tables, func(a, b table) int { return cmp.Compare(a.Tag, b.Tag) })
	font := make([]byte, binary.Size(h)+binary.Size(tables))
	taken := 0
	for i, t := range tables {
		// Tables that overlap could make a small file into a huge one.
		if taken += int(t.Length); int(t.Offset)+int(t.Length) > len(file) || taken > len(file) {
			return nil, errDamaged
		}
		tables[i].Offset = uint32(len(font))
		font = append(font, file[t.Offset:][:t.Length]...)
		font = append(font, make([]byte, -len(font)&3)...)
	}
	n, err := binary.Encode(font, binary.BigEndian, h)
	if err == nil {
		_, err = binary.Encode(font[n:], binary.BigEndian, tables)
	}
	if err != nil {
		return nil, err
	}
	return font, check(font)
}

func readDirectory(file []byte) (h header, tables []table, err error) {
	const firstOffset = 12 // in a collection's header
	if bytes.HasPrefix(file, []byte("ttcf")) && len(file) >= firstOffset+4 {
		file = file[min(int(binary.BigEndian.Uint32(file[firstOffset:])), len(file)):]
	}
	n, err := binary.Decode(file, binary.BigEndian, &h)
	if err != nil || !slices.Contains(versions, string(h.Version[:])) {
		return h, nil, errFormat
	}
	tables = make([]table, h.Tables)
	if _, err := binary.Decode(file[n:], binary.BigEndian, tables); err != nil {
		return h, nil, errDamaged
	}
	return h, tables, nil
}

// check reads a glyph, which fails for a font of coloured pictures.
func check(font []byte) error {
	parsed, err := sfnt.Parse(font)
	if err == nil {
		_, err = parsed.LoadGlyph(nil, 0, fixed.I(16), nil)
	}
	return err
}
