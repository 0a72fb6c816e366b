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

	// additions are images from other folders, of partitions that an image such as super.img may turn out to hold too.
	additions []image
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
	found, err := findMainFolder(fsys, name)
	if err != nil {
		return finding{}, err
	}
	return withOtherFolders(fsys, found)
}

// findMainFolder returns what the folder with the system has, or with no system the likeliest folder.
func findMainFolder(fsys fs.FS, name string) (finding, error) {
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
	found.parts = slices.DeleteFunc(firmware.Find(fsys, name), func(p firmware.Part) bool { return holdsOnlyImage(fsys, p) })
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
	if !holdsSystem && (isPartition || len(found.parts) == 0) {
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
	if len(found.parts) > 0 || len(found.images) > 0 {
		return found, "", nil
	}
	if subfolder = likelyFolder(fsys, l.folders); subfolder != "" {
		return finding{}, subfolder, nil
	}
	if len(l.files) == 0 || len(l.files) > maxNameless {
		return finding{}, "", errNothingFound
	}
	found.images = namelessImages(l.files)
	return found, "", nil
}

// likelyFolder returns the only folder, or else the only one with a system's image below it, or else
// the only one with any image or archive below it. Otherwise it returns "".
func likelyFolder(fsys fs.FS, folders []string) string {
	const depth = 3
	if len(folders) == 1 {
		return folders[0]
	}
	anyImage := func(image) bool { return true }
	for _, wanted := range []func(image) bool{image.holdsSystem, anyImage} {
		if found := foldersWith(fsys, folders, wanted, depth); len(found) == 1 {
			return found[0]
		}
	}
	return ""
}

// foldersWith returns those of the folders that have a wanted image, in themselves if depth is 1, or else that far down.
func foldersWith(fsys fs.FS, folders []string, wanted func(image) bool, depth int) (found []string) {
	if depth == 0 {
		return nil
	}
	for _, folder := range folders {
		sub, err := filetree.Sub(fsys, folder)
		if err != nil {
			continue
		}
		l, _ := list(sub) // a folder that cannot be read has nothing to offer
		if slices.ContainsFunc(l.images, wanted) || len(foldersWith(sub, l.folders, wanted, depth-1)) > 0 {
			found = append(found, folder)
		}
	}
	return found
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
	found := foldersWith(fsys, folders, image.holdsSystem, 1)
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
	if len(images) > 0 && images[0].form == laterPieces { // the user has named the version to take
		images[0].files, images[0].err = []string{name}, nil
	}
	if rawProgram.MatchString(plain) {
		var all finding
		all.choose(images, false)
		return all.images
	}
	return images[:min(len(images), 1)]
}

var errNotRegular = errors.New("it is not a regular file")
