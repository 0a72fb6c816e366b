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
)

// numberedPiece matches super.img_sparsechunk.0, super.img.0, super_1.img, super.0.1a2b3c4d.img and firmware.zip.001.
var numberedPiece = regexp.MustCompile(`^(.+?)([._]sparsechunk[._]?|[._])(\d{1,6})((?:\.[0-9a-f]{8})?\.(?:img|simg|bin))?$`)

// A series is the files whose names differ only in a number. For super_1.img, name is "super", before is "_" and after is ".img".
type series struct{ name, before, after string }

func (s series) isSparseChunks() bool { return strings.Contains(s.before, "sparsechunk") }

func (s series) namesImage() bool {
	return s.isSparseChunks() || hasImageSuffix(s.name) || roleOf(s.name) != "" && !strings.ContainsAny(s.name, ".-")
}

// endsInNumber holds for what simg2simg and split make, whatever name they were given.
func (s series) endsInNumber() bool { return s.after == "" }

// numberedImages returns the wanted series as images.
func numberedImages(names []string, wanted func(series) bool) (images []image) {
	all, stems := map[series]map[int]string{}, map[string]bool{}
	for _, name := range names {
		stems[stem(name)] = true
		match := numberedPiece.FindStringSubmatch(stem(name))
		if match == nil {
			continue
		}
		s := series{match[1], match[2], path.Ext(match[4])}
		if all[s] == nil {
			all[s] = map[int]string{}
		}
		number, _ := strconv.Atoi(match[3]) // it is a few digits
		all[s][number] = cmp.Or(all[s][number], name)
	}
	for s, pieces := range all {
		numbers := slices.Sorted(maps.Keys(pieces))
		// Pieces count from 0 or 1, so a higher first number is a date or a version.
		// And super.img.1 beside super.img is a second download, as wget names it.
		isCopy := numbers[0] > 0 && stems[s.name]
		// But several such as vendor.img.2 and vendor.img.3 are pieces that have lost their first.
		isHeadless := len(numbers) > 1 && s.endsInNumber() && hasImageSuffix(s.name)
		arePieces := s.isSparseChunks() || !isCopy && (numbers[0] <= 1 || isHeadless)
		if !wanted(s) || !arePieces {
			continue
		}
		i := image{name: s.name, form: numberedPieces}
		for index, number := range numbers {
			if expected := min(numbers[0], 1) + index; number != expected && i.err == nil {
				i.err = fmt.Errorf("a piece is missing before %s", pieces[number])
			}
			i.files = append(i.files, pieces[number])
		}
		images = append(images, i)
	}
	slices.SortFunc(images, func(a, b image) int { return slices.Compare(a.files, b.files) })
	return images
}
