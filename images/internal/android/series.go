package android

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
)

// numberedPiece matches super.img_sparsechunk.0, super.img.0, super_1.img, super.0.1a2b3c4d.img and firmware.zip.001.
var numberedPiece = regexp.MustCompile(`(?i)^(.+?)([._]sparsechunk[._]?|[._])(\d{1,6})((?:\.[0-9a-f]{8})?\.(?:img|simg|bin))?$`)

// A series is the files whose names differ only in a number. For super_1.img, name is "super", before is "_" and after is ".img".
type series struct{ name, before, after string }

func (s series) isSparseChunks() bool { return strings.Contains(s.before, "sparsechunk") }

func (s series) namesImage() bool {
	return s.isSparseChunks() || hasImageSuffix(s.name) || roleOf(s.name) != "" && !strings.ContainsAny(s.name, ".-")
}

// endsInNumber holds for what simg2simg and split make, whatever name they were given.
func (s series) endsInNumber() bool { return s.after == "" }

// A pieceName is a file's name, without its compression, cut up around its number.
type pieceName struct{ name, before, digits, after string }

func parsePiece(file string) (pieceName, bool) {
	match := numberedPiece.FindStringSubmatch(container.PlainName(path.Base(file)))
	if match == nil {
		return pieceName{}, false
	}
	return pieceName{match[1], match[2], match[3], match[4]}, true
}

func (p pieceName) series() series {
	return series{strings.ToLower(p.name), strings.ToLower(p.before), strings.ToLower(path.Ext(p.after))}
}

func (p pieceName) number() int {
	number, _ := strconv.Atoi(p.digits) // it is a few digits
	return number
}

// previous returns the name of the piece before this one. A checksum in the name becomes a star.
func (p pieceName) previous() string {
	width, after := 0, path.Ext(p.after)
	if p.digits[0] == '0' {
		width = len(p.digits)
	}
	if after != p.after {
		after = ".*" + after
	}
	return fmt.Sprintf("%s%s%0*d%s", p.name, p.before, width, p.number()-1, after)
}

// missingBefore is the error for a piece that does not follow another.
func missingBefore(file string) error {
	piece, _ := parsePiece(file) // the caller has found it to be one
	return fmt.Errorf("a piece is missing before %s: there is no %s", path.Base(file), piece.previous())
}

// missingStart is the error for an image whose first file does not start as an image does.
// It is nil unless the file's name shows that another piece may come before it.
func missingStart(file string) error {
	piece, ok := parsePiece(file)
	if !ok || piece.number() == 0 || !piece.series().namesImage() {
		return nil
	}
	return fmt.Errorf("the first piece of the image is missing: %s is not its start, and there is no %s", path.Base(file), piece.previous())
}

// numberedImages returns the wanted series as images.
func numberedImages(names []string, wanted func(series) bool) (images []image) {
	all, stems := map[series]map[int]string{}, map[string]bool{}
	for _, name := range names {
		stems[stem(name)] = true
		piece, ok := parsePiece(name)
		if !ok {
			continue
		}
		s := piece.series()
		if all[s] == nil {
			all[s] = map[int]string{}
		}
		all[s][piece.number()] = cmp.Or(all[s][piece.number()], name)
	}
	for s, pieces := range all {
		numbers := slices.Sorted(maps.Keys(pieces))
		// super.img.1 beside super.img is a second download, as wget names it.
		isCopy := numbers[0] > 0 && stems[s.name]
		// Pieces count from 0 or 1, so a higher first number may be a date or a version.
		// But several such as vendor.img.2 and vendor.img.3 are pieces that have lost their first.
		isHeadless := len(numbers) > 1 && s.endsInNumber() && hasImageSuffix(s.name)
		i := image{name: s.name}
		switch {
		case !wanted(s):
			continue
		case s.isSparseChunks() || !isCopy && (numbers[0] <= 1 || isHeadless):
			i.form = numberedPieces
		case !isCopy && s.namesImage():
			i.form = laterPieces
		default:
			continue
		}
		for index, number := range numbers {
			if expected := min(numbers[0], 1) + index; number != expected && i.err == nil {
				i.err = missingBefore(pieces[number])
			}
			i.files = append(i.files, pieces[number])
		}
		switch {
		case i.form != laterPieces:
		case len(numbers) == 1:
			i.err = nil // its content will tell
		default:
			i.err = fmt.Errorf("%w; if the numbers are versions, name the image that you want", i.err)
		}
		images = append(images, i)
	}
	slices.SortFunc(images, func(a, b image) int { return slices.Compare(a.files, b.files) })
	return images
}
