package android

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
)

// How many levels below the main folder's the search for other images goes. It runs before
// every boot, and an unpacked system may lie in a build's folder, which has thousands of others.
const (
	levelsBelowImages = 3
	levelsBelowParts  = 1
)

// withOtherFolders adds the images that lie elsewhere in fsys, of the partitions that the main folder lacks.
func withOtherFolders(fsys fs.FS, found finding) (finding, error) {
	others := otherFolders(fsys, found)
	var added []image
	for _, partition := range firmware.Partitions {
		if partition == "system" || found.has(partition) {
			continue
		}
		var candidates []string
		for _, images := range others {
			if best := imagesOf(images, partition); len(best) > 0 {
				added, candidates = append(added, best...), append(candidates, best[0].title())
			}
		}
		if len(candidates) > 1 {
			return finding{}, severalImages(partition, candidates...)
		}
	}
	if len(added) == 0 {
		return found, nil
	}
	found.moveToTop()
	if slices.ContainsFunc(found.images, func(i image) bool { return !i.isNamed() || i.holdsSystem() && i.role() != "system" }) {
		found.additions = added
		return found, nil
	}
	found.images = append(found.images, added...)
	found.matchSlots()
	return found, nil
}

func severalImages(partition string, names ...string) error {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = fmt.Sprintf("%q", name)
	}
	return fmt.Errorf("it holds more than one %s partition, in %s; name each file or folder that you want as a source",
		partition, strings.Join(quoted, " and "))
}

func (f *finding) has(partition string) bool {
	return slices.ContainsFunc(f.parts, func(p firmware.Part) bool { return p.Name == partition }) ||
		slices.ContainsFunc(f.images, func(i image) bool { return i.role() == partition })
}

// moveToTop makes all names count from the top of the source, and not from the main folder.
func (f *finding) moveToTop() {
	for i := range f.parts {
		f.parts[i].Dir = path.Join(f.dir, f.parts[i].Dir)
	}
	f.images, f.dir = within(f.dir, f.images), "."
}

// within returns the images of a folder as they are named from outside it.
func within(folder string, images []image) (moved []image) {
	for _, i := range images {
		i.folder, i.files = folder, slices.Clone(i.files)
		for index, file := range i.files {
			i.files[index] = path.Join(folder, file)
		}
		moved = append(moved, i)
	}
	return moved
}

// otherFolders returns the images of each folder but the main one. It looks into no partition, and into no folder of another system.
func otherFolders(fsys fs.FS, found finding) (others [][]image) {
	var visit func(dir string, levels int)
	visit = func(dir string, levels int) {
		isPart := func(p firmware.Part) bool { return p.Name != firmware.Root && path.Join(found.dir, p.Dir) == dir }
		sub, err := filetree.Sub(fsys, dir)
		if err != nil || slices.ContainsFunc(found.parts, isPart) {
			return
		}
		l, _ := list(sub) // a folder that cannot be read has nothing to offer
		if dir != found.dir {
			if slices.ContainsFunc(l.images, image.holdsSystem) || hasWholeSystem(sub, []firmware.Part{{Name: "system", Dir: "system"}}) {
				return
			}
			others = append(others, within(dir, l.images))
		}
		if levels == 0 {
			return
		}
		for _, folder := range l.folders {
			visit(path.Join(dir, folder), levels-1)
		}
	}
	levels := levelsBelowImages
	if slices.ContainsFunc(found.parts, func(p firmware.Part) bool { return p.Name == "system" }) {
		levels = levelsBelowParts
	}
	if found.dir != "." {
		levels += 1 + strings.Count(found.dir, "/")
	}
	visit(".", levels)
	return others
}

// holdsOnlyImage reports whether a folder with a partition's name has an image of it, such as vendor/vendor.img, and not its files.
func holdsOnlyImage(fsys fs.FS, part firmware.Part) bool {
	if part.Dir == "." || !slices.Contains(firmware.Partitions, part.Name) {
		return false
	}
	for _, name := range []string{"bin", "etc", "lib", "lib64"} {
		if _, err := fs.Lstat(fsys, path.Join(part.Dir, name)); err == nil {
			return false
		}
	}
	sub, err := filetree.Sub(fsys, part.Dir)
	if err != nil {
		return false
	}
	l, _ := list(sub) // reading the partition will report it
	return slices.ContainsFunc(l.images, image.isNamed)
}

// addWithAdditions adds a finding, and then its additions, unless it has turned out to hold their partitions itself.
func (im *importer) addWithAdditions(fsys fs.FS, found finding) error {
	additions, earlier := found.additions, im.root
	found.additions, im.root = nil, filetree.Folder()
	defer func() {
		earlier.Merge(im.root)
		im.root = earlier
	}()
	if err := im.addFinding(fsys, found); err != nil {
		return err
	}
	for _, i := range additions {
		if im.root.Children[i.role()] != nil {
			return severalImages(i.role(), found.images[0].title(), i.title())
		}
	}
	return im.addFinding(fsys, finding{images: additions})
}
