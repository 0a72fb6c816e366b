package images

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/filelock"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// The builder's own files in a target's folder.
const (
	inputsFile = ".inputs" // the digest of what the files were made from
	indexFile  = ".index"  // what they are, so that damage is noticed
	lockFile   = ".lock"

	// These last only as long as a build.
	stageDir = ".stage"
	newDir   = stageDir + "/new"
	oldDir   = stageDir + "/old"
	liveLink = stageDir + "/live" // to the one or the other
	tempLink = stageDir + "/link"
)

// An outDir is a target's folder, locked. Files in it that no build wrote are left alone.
type outDir struct {
	dir    string
	unlock func()
	index  cache.Index // of the last build's files
	sound  bool        // they are all as it left them

	inputs []guard.File // which publish must not replace
}

func openOutDir(ctx context.Context, dir string) (*outDir, error) {
	o := &outDir{dir: dir}
	if err := cmp.Or(os.MkdirAll(dir, 0o755), o.checkScratchNames()); err != nil {
		return nil, err
	}
	unlock, err := filelock.Lock(ctx, filepath.Join(dir, lockFile))
	if err != nil {
		return nil, err
	}
	o.unlock = unlock
	if err := o.settle(); err != nil { // what a killed build left
		unlock()
		return nil, err
	}
	o.index, _ = cache.LoadIndex(o.path(indexFile)) // without one, no file is known to be ours
	o.sound = o.index.Verify(dir, o.path(indexFile)) == nil
	return o, nil
}

func (o *outDir) path(elem ...string) string { return filepath.Join(o.dir, filepath.Join(elem...)) }

// holds reports whether the files are sound, and made from those inputs.
func (o *outDir) holds(inputs string) bool {
	was, _ := limit.Text.ReadFile(o.path(inputsFile))
	return o.sound && o.index != nil && string(was) == inputs
}

// publish replaces the files with those that write leaves in the folder it is
// given, and of which it returns an index.
func (o *outDir) publish(ctx context.Context, inputs string, write func(stage string) (cache.Index, error)) (err error) {
	defer func() { err = errors.Join(err, o.settle()) }()
	names, err := o.stage(inputs, write)
	if err := errors.Join(err, ctx.Err()); err != nil {
		return err
	}
	if o.linkOld(names) != nil {
		return o.renameEach(names) // the best that FAT allows, or another user's files
	}
	for _, step := range o.switchOver(names) {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// stage has the new files written and synced. It returns the names of those
// that differ or are no longer made, and last that of the index.
func (o *outDir) stage(inputs string, write func(stage string) (cache.Index, error)) (names []string, err error) {
	if err := errors.Join(os.MkdirAll(o.path(newDir), 0o755), os.MkdirAll(o.path(oldDir), 0o755)); err != nil {
		return nil, err
	}
	fresh, err := write(o.path(newDir))
	if err != nil {
		return nil, err
	}
	if err := fresh.WriteFile(o.path(newDir), inputsFile, []byte(inputs)); err != nil {
		return nil, err
	}
	for name, stamp := range fresh {
		if o.sound && o.index[name].Sum == stamp.Sum {
			fresh[name] = o.index[name]
			continue
		}
		if err := syncFile(o.path(newDir, name)); err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	for name := range o.index {
		if _, kept := fresh[name]; !kept {
			names = append(names, name)
		}
	}
	names = append(names, indexFile)
	return names, cmp.Or(o.checkReplaceable(names, fresh), fresh.Save(o.path(newDir, indexFile)))
}

// linkOld gives the files that are to be replaced a second name, below liveLink.
func (o *outDir) linkOld(names []string) error {
	err := os.Symlink(filepath.Base(oldDir), o.path(liveLink))
	for _, name := range names {
		err = errors.Join(err, unlessAbsent(os.Link(o.path(name), o.path(oldDir, name))))
	}
	return err
}

// switchOver returns the steps that put the staged files in place. No system
// call replaces several files, so each name first becomes a link to its old
// content by way of liveLink, and then one rename turns that to the new.
// Wherever a kill falls, the names give one whole image.
func (o *outDir) switchOver(names []string) (steps []func() error) {
	relink := func(name, target string) error {
		if err := os.Symlink(target, o.path(tempLink)); err != nil {
			return err
		}
		return os.Rename(o.path(tempLink), o.path(name))
	}
	for _, name := range names {
		steps = append(steps, func() error { return relink(name, filepath.Join(liveLink, name)) })
	}
	return append(steps, func() error { return relink(liveLink, filepath.Base(newDir)) })
}

// settle turns the links of switchOver back into the files that they lead to,
// and removes the stage.
func (o *outDir) settle() error {
	entries, err := os.ReadDir(o.dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := entry.Name()
		if target, _ := os.Readlink(o.path(name)); target == filepath.Join(liveLink, name) {
			if err := moveOrRemove(o.path(target), o.path(name)); err != nil {
				return err
			}
		}
	}
	return os.RemoveAll(o.path(stageDir))
}

// renameEach puts the staged files in place one by one. The index goes last,
// so that after a kill the next build sees that they are not a set.
func (o *outDir) renameEach(names []string) error {
	for _, name := range names {
		if err := moveOrRemove(o.path(newDir, name), o.path(name)); err != nil {
			return err
		}
	}
	return nil
}

// moveOrRemove replaces a file with another, or with nothing if there is no other.
func moveOrRemove(from, to string) error {
	if err := os.Rename(from, to); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return unlessAbsent(os.Remove(to))
}

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func syncFile(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
