package images

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/filelock"
)

// The builder's own files in a target's folder.
const (
	inputsFile = ".inputs" // the digest of what the files were made from
	indexFile  = ".index"  // what they are, so that damage is noticed
	stageDir   = ".stage"
	lockFile   = ".lock"
)

// publish makes dir hold the files that write leaves in the folder it is given,
// unless dir already holds sound ones made from the same inputs. No file is
// replaced until all are written and on disk. Other files in dir stay.
func publish(ctx context.Context, dir, inputs string, write func(stage string) error) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	unlock, err := filelock.Lock(ctx, filepath.Join(dir, lockFile))
	if err != nil {
		return err
	}
	defer unlock()
	stage, index := filepath.Join(dir, stageDir), filepath.Join(dir, indexFile)
	if err := os.RemoveAll(stage); err != nil { // a killed build's
		return err
	}
	old, err := cache.Verify(index, dir)
	if was, _ := os.ReadFile(filepath.Join(dir, inputsFile)); err == nil && string(was) == inputs {
		return nil
	}

	defer os.RemoveAll(stage)
	if err := os.Mkdir(stage, 0o755); err != nil {
		return err
	}
	if err := write(stage); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(stage, inputsFile), []byte(inputs), 0o644); err != nil {
		return err
	}
	fresh, err := cache.Scan(stage)
	if err != nil {
		return err
	}
	var changed []string
	for name, stamp := range fresh {
		if old[name].Sum == stamp.Sum {
			fresh[name] = old[name]
			continue
		}
		if err := syncFile(filepath.Join(stage, name)); err != nil {
			return err
		}
		changed = append(changed, name)
	}
	if err := errors.Join(fresh.Save(filepath.Join(stage, indexFile)), ctx.Err()); err != nil {
		return err
	}

	// The index goes last: until then, the next build sees that the files are not a set.
	for _, name := range append(changed, indexFile) {
		if err := os.Rename(filepath.Join(stage, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	for name := range old {
		if _, kept := fresh[name]; !kept {
			err = errors.Join(err, os.Remove(filepath.Join(dir, name)))
		}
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
