package android

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/firmware"
)

// A finding is what to import of a folder or an archive.
type finding struct {
	parts     []firmware.Part
	images    []string // files, each laid over those before it and all under the parts
	guessed   bool     // the images' names do not say what they are, so some may be of no use
	subfolder string   // everything is in there
}

// survey decides by names alone. A build's folder has each partition several
// times, so it takes a folder over an image, and an image over super.img.
func survey(fsys fs.FS, name string) (finding, error) {
	entries, err := fs.ReadDir(fsys, ".")
	if err != nil {
		return finding{}, err
	}
	found := finding{parts: firmware.Find(fsys, name)}
	has := map[string]bool{}
	for _, part := range found.parts {
		if part.Dir == "." && part.Name != firmware.Root {
			return found, nil
		}
		has[part.Name] = true
	}

	// The shortest name first: system.img before system_b.img and system-qemu.img.
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return cmp.Compare(len(a.Name()), len(b.Name())) })
	var supers, others, folders []string
	for _, entry := range entries {
		name := entry.Name()
		switch ext, partition := strings.ToLower(path.Ext(name)), firmware.PartitionOf(name); {
		case name[0] == '.':
		case entry.IsDir():
			folders = append(folders, name)
		case ext != ".img" && ext != ".zip" && ext != ".simg":
		case partition != "" && !has[partition]:
			has[partition] = true
			found.images = append(found.images, name)
		case strings.HasPrefix(name, "super") && !strings.HasPrefix(name, "super_empty"):
			supers = append(supers, name)
		case partition == "" && !strings.HasPrefix(name, "system_other") && !strings.HasPrefix(name, "super_empty"):
			others = append(others, name)
		}
	}
	switch {
	case has["system"]:
	case len(supers) > 0:
		found.images = slices.Insert(found.images, 0, supers[0])
	case len(others) > 0:
		found.images, found.guessed = append(others, found.images...), true
	case len(has) > 0:
	case len(folders) == 1:
		found.subfolder = folders[0]
	default:
		return found, whyNothing(entries)
	}
	return found, nil
}

func whyNothing(entries []fs.DirEntry) error {
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == "payload.bin", strings.HasPrefix(name, "system.new.dat"):
			return fmt.Errorf("it is an OTA update; extract the images from its %s, and name those", name)
		case strings.Contains(name, "sparsechunk"):
			return errors.New("it holds an image in pieces; join them with simg2img, and name the result")
		}
	}
	return fmt.Errorf("%w, and no image such as system.img or super.img", firmware.ErrNoPartitions)
}
