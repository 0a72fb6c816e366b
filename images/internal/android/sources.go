package android

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/internal/firmware"
)

// A source is a path of the host, and what is to be read of it.
type source struct {
	path   string
	folder string // that the finding is of, or "" if the path is a file that stands alone
	finding
}

func surveySource(path string) (source, error) {
	info, err := os.Stat(path)
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return source{}, fault.Err
	}
	name := filepath.Base(path)
	if info.IsDir() {
		found, err := survey(os.DirFS(path), name)
		return source{path, filepath.Join(path, found.dir), found}, err
	}
	folder := filepath.Dir(path)
	if images := surveyCompanions(os.DirFS(folder), name); len(images) > 0 {
		return source{path, folder, finding{images: images}}, nil
	}
	return source{path: path}, nil
}

// inputs returns the names of the files and folders that an import reads in the source's folder.
func (s source) inputs() ([]string, error) {
	var names []string
	for _, image := range slices.Concat(s.images, s.additions) {
		names = append(names, image.files...)
	}
	for _, part := range s.parts {
		if part.Name != firmware.Root {
			names = append(names, part.Dir)
			continue
		}
		entries, err := os.ReadDir(filepath.Join(s.folder, part.Dir))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if firmware.IsRootFile(entry.Name()) && entry.Type().IsRegular() {
				names = append(names, filepath.Join(part.Dir, entry.Name()))
			}
		}
	}
	return names, nil
}
