package android

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// A form is a way in which a folder holds an image. Of two images of one partition, the earlier form is taken.
type form int

const (
	oneFile        form = iota
	blockOTA            // NAME.transfer.list and NAME.new.dat
	placedPieces        // a rawprogram file and the pieces that it places
	numberedPieces      // NAME.0, NAME.1 and so on
	laterPieces         // NAME.2 or NAME_2.img with none before it: a piece, or else a whole image with a version
)

// An image's role is the partition that its name stands for. These two roles stand for all partitions at once.
const (
	superRole   = "super"
	payloadRole = "payload"
)

// An image is one or more files of a folder that are read as one.
type image struct {
	name  string
	form  form
	files []string // all that it is read from, with a list of the others first
	err   error    // why it cannot be read, which matters only if it is wanted

	placements []container.Placement
	folder     string // that it lies in, if that is not the system's; its files have the folder in their names
	guessed    bool   // it may be of no use, and is then passed over
	slot       string // "a" or "b", if the folder has both
}

// role returns what the image's name promises, or "".
func (i image) role() string { return roleOf(i.name) }

// title names the image in an error.
func (i image) title() string { return path.Join(i.folder, i.name) }

func roleOf(name string) string {
	name = strings.ToLower(container.PlainName(name))
	first := name[:strings.IndexAny(name+".", ".-_")]
	switch {
	case first == superRole && !strings.HasPrefix(name, "super_empty"):
		return superRole
	case first == payloadRole && path.Ext(name) == ".bin":
		return payloadRole
	}
	return firmware.PartitionOf(name)
}

// slotOf returns the slot in a name such as system_a.img, or "".
func slotOf(name string) string { return container.SlotOf(name[:strings.IndexAny(name+".", ".-")]) }

// stem returns a name in lower case, without what compressing or summing the file has added.
func stem(name string) string {
	name = strings.ToLower(container.PlainName(name))
	if strings.HasSuffix(name, ".tar.md5") {
		return strings.TrimSuffix(name, ".md5")
	}
	return name
}

func hasImageSuffix(name string) bool {
	return slices.Contains([]string{".img", ".simg", ".ext4", ".erofs", ".f2fs", ".raw", ".bin", ".zip", ".tar"}, path.Ext(stem(name)))
}

var (
	// otherPartition matches the images that come with a firmware and hold none of the partitions that are imported.
	otherPartition = regexp.MustCompile(`^(system_other|super_empty|bl_|cp_|(boot|init_boot|vendor_boot|recovery|ramdisk|dtbo|vbmeta|` +
		`bootloader|radio|modem|userdata|cache|metadata|persist|prism|optics|omr)[._-])`)

	blockOTAPart = regexp.MustCompile(`^(.+)\.(transfer\.list|new\.dat)$`)
	rawProgram   = regexp.MustCompile(`^rawprogram.*\.xml$`)
)

// catalog returns all the images that some files of a folder make, the better forms and shorter names first.
func catalog(fsys fs.FS, names []string) []image {
	images := slices.Concat(blockOTAs(names), placedImages(fsys, names))
	names = unclaimed(names, images)
	images = append(images, numberedImages(names, series.namesImage)...)
	for _, name := range unclaimed(names, images) {
		// An image in an archive that is not read is listed too, so that it gets an error and is not just left out.
		isUnread := roleOf(name) != "" && slices.Contains([]string{".7z", ".rar"}, path.Ext(stem(name)))
		if hasImageSuffix(name) || isUnread {
			images = append(images, image{name: name, files: []string{name}})
		}
	}
	images = slices.DeleteFunc(images, func(i image) bool { return otherPartition.MatchString(stem(i.name)) })
	rank := func(i image) []int {
		return []int{int(i.form), boolRank(i.err == nil), boolRank(path.Ext(stem(i.name)) == ".img"), len(i.name)}
	}
	slices.SortStableFunc(images, func(a, b image) int {
		return cmp.Or(slices.Compare(rank(a), rank(b)), slices.Compare(a.files, b.files), strings.Compare(a.name, b.name))
	})
	return images
}

// unclaimed returns the files that are no part of any of the images. A file such as system.img, which
// a rawprogram file places as the whole of that partition, counts as unclaimed: it can be read without the list.
func unclaimed(names []string, images []image) []string {
	claimed := map[string]bool{}
	for _, i := range images {
		if len(i.placements) == 1 && roleOf(i.files[1]) == i.role() && !numberedPiece.MatchString(stem(i.files[1])) {
			continue
		}
		for _, file := range i.files {
			claimed[file] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return claimed[name] })
}

// boolRank sorts what is true first.
func boolRank(isTrue bool) int {
	if isTrue {
		return 0
	}
	return 1
}

func blockOTAs(names []string) (images []image) {
	lists, data := map[string]string{}, map[string]string{}
	for _, name := range names {
		match := blockOTAPart.FindStringSubmatch(stem(name))
		if match == nil || roleOf(match[1]) == "" {
			continue
		}
		files := data
		if match[2] == "transfer.list" {
			files = lists
		}
		files[match[1]] = cmp.Or(files[match[1]], name) // the name with no compression sorts first
	}
	for name, list := range lists {
		i := image{name: name, form: blockOTA, files: []string{list, data[name]}}
		if data[name] == "" {
			i.files, i.err = i.files[:1], fmt.Errorf("the block OTA has %s, but no %s.new.dat", list, name)
		}
		images = append(images, i)
	}
	for name, file := range data {
		if lists[name] == "" {
			err := fmt.Errorf("the block OTA has %s, but no %s.transfer.list", file, name)
			images = append(images, image{name: name, form: blockOTA, files: []string{file}, err: err})
		}
	}
	return images
}

// placedImages reads the rawprogram files. Several may describe one partition, of which not all have their pieces here.
func placedImages(fsys fs.FS, names []string) (images []image) {
	const maxLists = 64
	byStem := map[string]string{}
	var lists []string
	for _, name := range names {
		byStem[stem(name)] = cmp.Or(byStem[stem(name)], name)
		if rawProgram.MatchString(strings.ToLower(name)) && len(lists) < maxLists {
			lists = append(lists, name)
		}
	}
	for _, list := range lists {
		partitions, err := readRawProgram(fsys, list)
		if err != nil {
			images = append(images, image{name: superRole, form: placedPieces, files: []string{list}, err: fmt.Errorf("%s: %w", list, err)})
		}
		for label, placements := range partitions {
			i := image{name: label, form: placedPieces, files: []string{list}, placements: placements}
			for _, p := range placements {
				if file := byStem[stem(p.File)]; file != "" {
					i.files = append(i.files, file)
				} else if i.err == nil {
					i.err = fmt.Errorf("the piece %.300q, which %s names, is missing", p.File, list)
				}
			}
			if len(i.files) > 1 {
				images = append(images, i)
			}
		}
	}
	return images
}

func readRawProgram(fsys fs.FS, name string) (map[string][]container.Placement, error) {
	text, err := readList(fsys, name)
	if err != nil {
		return nil, err
	}
	return container.ParseRawProgram(text, func(label string) bool { return roleOf(label) != "" })
}

// readList reads a text file that describes an image.
func readList(fsys fs.FS, name string) ([]byte, error) {
	f, err := loadRegular(fsys, name)
	if err != nil {
		return nil, err
	}
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return limit.Text.ReadAll(r)
}

func loadRegular(fsys fs.FS, name string) (*filetree.File, error) {
	f, err := filetree.Load(fsys, name)
	if err == nil && !f.IsRegular() {
		return nil, errNotRegular
	}
	return f, err
}
