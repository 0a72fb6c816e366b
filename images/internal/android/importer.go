package android

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/section"
)

// An importer gathers the files of a tree. Their contents stay in the sources, which it keeps open.
type importer struct {
	ctx      context.Context
	root     *filetree.File
	warnings []string

	scratch container.Scratch
	nesting int
	opened  int // images
	sources section.Files
	open    []io.Closer
}

func (im *importer) close() {
	im.scratch.Close()
	_ = im.sources.Close() // all of these were only read
	for _, f := range im.open {
		_ = f.Close()
	}
}

func (im *importer) warnf(format string, args ...any) {
	im.warnings = append(im.warnings, fmt.Sprintf(format, args...))
}

func (im *importer) addSource(s source) error {
	if s.folder != "" {
		return im.addFinding(os.DirFS(s.folder), s.finding)
	}
	r, err := im.sources.Open(s.path)
	if err != nil {
		return err
	}
	return im.addImage(r, filepath.Base(s.path))
}

// addArchive adds the files of an archive of that name.
func (im *importer) addArchive(files *filetree.File, name string) error {
	found, err := survey(files.FS(), name)
	if err != nil {
		return err
	}
	return im.addFinding(files.Find(found.dir).FS(), found)
}

// addFinding adds what has been found in the folder fsys.
func (im *importer) addFinding(fsys fs.FS, found finding) error {
	if len(found.additions) > 0 {
		return im.addWithAdditions(fsys, found)
	}
	var slots slots
	var whyNot error     // names the first file of a format that is not read, in case nothing else is found
	var systemsAt string // the name of the guessed image that has given a system
	added := len(found.parts)
	for _, image := range found.images {
		if image.slot != "" {
			slots.add(image.slot, image.role(), func() error { return im.addNamedImage(fsys, image) })
			continue
		}
		before := im.root.Find("system/build.prop")
		err := im.addNamedImage(fsys, image)
		switch {
		case err == nil:
			added++
		case !image.guessed || !isUseless(err):
			return err
		case errors.As(err, new(foreignError)):
			whyNot = cmp.Or(whyNot, err)
		}
		if image.guessed && im.root.Find("system/build.prop") != before {
			if systemsAt != "" {
				return severalSystems(systemsAt, image.name)
			}
			systemsAt = image.name
		}
	}
	if len(slots) > 0 {
		if err := im.addBestSlot(slots); err != nil {
			return err
		}
	} else if added == 0 {
		return cmp.Or(whyNot, errNothingFound)
	}
	return firmware.Add(im.root, fsys, found.parts)
}

// isUseless tells a file that is no firmware from firmware that is damaged.
func isUseless(err error) bool {
	return errors.Is(err, errUnknownFormat) || errors.Is(err, firmware.ErrNoPartitions) || errors.Is(err, errNotRegular)
}

func (im *importer) addNamedImage(fsys fs.FS, i image) error {
	switch {
	case i.err != nil && i.folder != "":
		return fmt.Errorf("%s: %w", i.folder, i.err)
	case i.err != nil:
		return i.err
	}
	r, err := im.openImage(fsys, i)
	if err == nil {
		err = im.addImage(r, i.name)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", i.title(), err)
	}
	return nil
}
