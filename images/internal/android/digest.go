package android

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/images/internal/android/container"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/sparse"
)

// digestSources returns a key for all that the tree of some sources depends on. Their paths, times and owners are no part of it.
func digestSources(ctx context.Context, sources []source, stamp string) (string, error) {
	inputs := []string{version}
	for _, s := range sources {
		var digest string
		var err error
		if s.folder != "" {
			digest, err = digestFolder(ctx, s)
		} else {
			digest, err = digestLoneFile(ctx, s.path, stamp)
		}
		if err != nil {
			return "", fmt.Errorf("%s: %w", s.path, err)
		}
		inputs = append(inputs, digest)
	}
	return cache.Key(inputs...), nil
}

// digestLoneFile digests a file, and as much of its name as can change the import. For a device it returns the stamp, and reads nothing.
func digestLoneFile(ctx context.Context, path, stamp string) (string, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return stamp, err
	}
	name := filepath.Base(path)
	role := firmware.PartitionOf(name)
	if isAPEXName(container.PlainName(name)) || container.IsBrotli(name) {
		role = name
	}
	sum, err := sparse.Sum(ctx, path)
	return cache.Key(role, sum), err
}

func digestFolder(ctx context.Context, s source) (string, error) {
	names, err := s.inputs()
	if err != nil {
		return "", err
	}
	var paths []string
	var files []*filetree.File
	for _, name := range names {
		top, err := filetree.Load(os.DirFS(s.folder), name)
		if err != nil {
			return "", err
		}
		if top == nil {
			continue // the import says that it is no file
		}
		paths, files = append(paths, name), append(files, top)
		for path, f := range top.All() {
			paths, files = append(paths, name+"/"+path), append(files, f)
		}
	}

	lines := make([]string, len(files))
	readers, ctx := errgroup.WithContext(ctx)
	readers.SetLimit(runtime.GOMAXPROCS(0))
	for i, f := range files {
		readers.Go(func() (err error) {
			lines[i], err = describeFile(ctx, s.folder, paths[i], f)
			return err
		})
	}
	err = readers.Wait()
	return cache.Key(append(lines, fmt.Sprint(s.parts))...), err
}

func describeFile(ctx context.Context, folder, name string, f *filetree.File) (string, error) {
	if !f.IsRegular() {
		return cache.Key(name, f.Mode.String(), f.Target), nil
	}
	sum, err := sparse.Sum(ctx, filepath.Join(folder, name))
	if err != nil {
		return "", err
	}
	capabilities, err := f.Capabilities()
	return cache.Key(name, f.Mode.String(), sum, string(capabilities)), err
}
