package android

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
)

// maxNameless is how many files a folder may have for each to be looked into, when no name says what it is.
const maxNameless = 32

// A finding is what to import of a folder or an archive.
type finding struct {
	dir    string // everything is in there
	parts  []firmware.Part
	images []image // each is laid over those before it, and the parts are laid over them all
}

// A listing is what one folder has.
type listing struct {
	files, folders []string
	images         []image
}

func list(fsys fs.FS) (listing, error) {
	entries, err := fs.ReadDir(fsys, ".")
	var l listing
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name[0] == '.' || name == "__MACOSX" || name == "META-INF":
		case entry.IsDir():
			l.folders = append(l.folders, name)
		default:
			l.files = append(l.files, name)
		}
	}
	l.images = catalog(fsys, l.files)
	return l, err
}

// survey decides by names, and opens no image. name is the folder's own.
func survey(fsys fs.FS, name string) (finding, error) {
	for dir, depth := ".", 0; depth <= filetree.MaxDepth; depth++ {
		found, subfolder, err := surveyFolder(fsys, name)
		if err != nil || subfolder == "" {
			found.dir = dir
			return found, err
		}
		if fsys, err = filetree.Sub(fsys, subfolder); err != nil {
			return finding{}, err
		}
		dir, name = path.Join(dir, subfolder), subfolder
	}
	return finding{}, firmware.ErrNoPartitions
}

// surveyFolder returns what to import of a folder itself, or else the subfolder to look in.
func surveyFolder(fsys fs.FS, name string) (found finding, subfolder string, err error) {
	found.parts = firmware.Find(fsys, name)
	isPartition := len(found.parts) == 1 && found.parts[0].Dir == "."
	hasSystem := hasWholeSystem(fsys, found.parts)
	if isPartition && hasSystem {
		return found, "", nil
	}
	l, err := list(fsys)
	if err != nil {
		return finding{}, "", err
	}
	holdsSystem := slices.ContainsFunc(l.images, image.holdsSystem)
	if !holdsSystem && (isPartition || len(found.parts) == 0 && !slices.ContainsFunc(l.images, image.isNamed)) {
		if subfolder, err = folderOfImages(fsys, l.folders); subfolder != "" || err != nil {
			return finding{}, subfolder, err
		}
	}
	switch {
	case isPartition && !holdsSystem:
		return found, "", nil
	case isPartition: // a copy of build.prop, or a flasher's bin, made it look like one
		found.parts = nil
	case !holdsSystem && !hasSystem && isIncremental(fsys):
		return finding{}, "", container.ErrIncremental
	}

	found.choose(l.images, hasSystem)
	switch {
	case len(found.parts) > 0 || len(found.images) > 0:
	case len(l.folders) == 1:
		return finding{}, l.folders[0], nil
	case len(l.files) == 0 || len(l.files) > maxNameless:
		return finding{}, "", errNothingFound
	default:
		found.images = namelessImages(l.files)
	}
	return found, "", nil
}

// namelessImages takes every file for a guess.
func namelessImages(names []string) []image {
	images := numberedImages(names, series.endsInNumber)
	for _, name := range unclaimed(names, images) {
		images = append(images, image{name: name, files: []string{name}})
	}
	for i := range images {
		images[i].guessed = true
	}
	return images
}

var errNothingFound = fmt.Errorf("%w, and no image such as system.img or super.img", firmware.ErrNoPartitions)

func (i image) isNamed() bool { return i.role() != "" }

func (i image) holdsSystem() bool {
	return i.role() == "system" || i.role() == superRole || i.role() == payloadRole
}

func (i image) isOTA() bool { return i.form == blockOTA || i.role() == payloadRole }

// hasWholeSystem tells a system folder from the few files that an OTA keeps under that name.
func hasWholeSystem(fsys fs.FS, parts []firmware.Part) bool {
	for _, part := range parts {
		for _, linker := range []string{"bin/linker64", "bin/linker", "bin/bootstrap"} {
			if _, err := fs.Lstat(fsys, path.Join(part.Dir, linker)); err == nil && part.Name == "system" {
				return true
			}
		}
	}
	return false
}

// folderOfImages returns the one of some folders that has an image of the system, or "".
func folderOfImages(fsys fs.FS, folders []string) (string, error) {
	var found []string
	for _, folder := range folders {
		sub, err := filetree.Sub(fsys, folder)
		if err != nil {
			return "", err
		}
		// A folder that cannot be read has nothing to offer.
		if l, _ := list(sub); slices.ContainsFunc(l.images, image.holdsSystem) {
			found = append(found, folder)
		}
	}
	if len(found) > 1 {
		return "", severalSystems(found[0], found[1])
	}
	return strings.Join(found, ""), nil
}

func severalSystems(one, other string) error {
	return fmt.Errorf("it holds more than one system, in %q and in %q; name one of them", one, other)
}

// isIncremental is for the OTAs that patch single files. The others show it in their operations.
func isIncremental(fsys fs.FS) bool {
	metadata, err := readList(fsys, "META-INF/com/android/metadata")
	return err == nil && strings.Contains("\n"+string(metadata), "\npre-build=")
}

// choose takes each partition once, since a build's folder has it several times. A folder wins over
// an image, and that over super.img or payload.bin. But a system folder that is not whole hides nothing.
func (f *finding) choose(images []image, hasSystem bool) {
	if core := bestCore(images); !hasSystem && core != nil && core.isOTA() {
		f.parts = slices.DeleteFunc(f.parts, func(p firmware.Part) bool {
			return core.role() != "system" || slices.ContainsFunc(images, func(i image) bool { return i.role() == p.Name })
		})
	}
	inFolder := func(role string) bool {
		return slices.ContainsFunc(f.parts, func(p firmware.Part) bool { return p.Name == role })
	}
	switch core := bestCore(images); {
	case hasSystem:
	case core != nil && core.role() != "system":
		core.guessed = inFolder("system")
		f.images = append(f.images, *core)
	case core == nil && !inFolder("system"):
		f.images = guesses(images)
	}
	for _, partition := range firmware.Partitions {
		if inFolder(partition) && (hasSystem || partition != "system") {
			continue
		}
		for _, i := range imagesOf(images, partition) {
			if hasSystem && i.form == blockOTA && i.err != nil {
				continue // a dump keeps the small files of the OTA that it was made from
			}
			i.guessed = inFolder(partition)
			f.images = append(f.images, i)
		}
	}
}

// bestCore returns the image to take the system from, or nil.
func bestCore(images []image) *image {
	for _, role := range []string{"system", superRole, payloadRole} {
		if found := imagesOf(images, role); len(found) > 0 {
			return &found[0]
		}
	}
	return nil
}

// imagesOf returns the best image of a role, or else that of each of two slots.
func imagesOf(images []image, role string) []image {
	best := map[string]image{}
	for _, i := range images {
		if i.role() != role {
			continue
		}
		slot := slotOf(i.name)
		switch first, has := best[slot]; {
		case !has:
			best[slot] = i
		case first.err == nil && areRivals(first, i):
			first.err = fmt.Errorf("it holds more than one image of %s, %q and %q; name one of them", role, first.name, i.name)
			best[slot] = first
		}
	}
	a, hasA := best["a"]
	b, hasB := best["b"]
	switch plain, hasPlain := best[""]; {
	case hasPlain:
		return []image{plain}
	case hasA && hasB && role != superRole:
		a.slot, b.slot = "a", "b"
		return []image{a, b}
	case hasA:
		return []image{a}
	case hasB:
		return []image{b}
	}
	return nil
}

// areRivals holds for two builds of a partition, such as system-v1.img and system-v2.img.xz. It does
// not if one has the plain name, as system.img has beside system-qemu.img, or if they are two forms of one build.
func areRivals(one, other image) bool {
	build := func(i image) string { return strings.TrimSuffix(stem(i.name), path.Ext(stem(i.name))) }
	return strings.Contains(build(one), "-") && strings.Contains(build(other), "-") && build(one) != build(other)
}

// guesses returns the images whose names say nothing. Of a file and its compressed copy it takes the first.
func guesses(images []image) (found []image) {
	seen := map[string]bool{}
	for _, i := range images {
		if !i.isNamed() && !seen[stem(i.name)] {
			seen[stem(i.name)], i.guessed = true, true
			found = append(found, i)
		}
	}
	return found
}

// surveyCompanions returns the images that a file of a folder is only a part of, such as
// super.img_sparsechunk.0, or a list for. For a file that stands alone it returns none.
func surveyCompanions(fsys fs.FS, name string) []image {
	plain := stem(name)
	if !numberedPiece.MatchString(plain) && !blockOTAPart.MatchString(plain) && !rawProgram.MatchString(plain) {
		return nil
	}
	l, _ := list(fsys) // then it has to stand alone
	images := slices.Concat(l.images, numberedImages(l.files, series.endsInNumber))
	images = slices.DeleteFunc(images, func(i image) bool { return i.form == oneFile || !slices.Contains(i.files, name) })
	if rawProgram.MatchString(plain) {
		var all finding
		all.choose(images, false)
		return all.images
	}
	return images[:min(len(images), 1)]
}

var errNotRegular = errors.New("it is not a regular file")
