package cache

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/zygoboot/zygoboot/internal/filelock"
)

const (
	lockSuffix  = ".lock"
	keptEntries = 32 // of each kind, however old
)

// Usage is what one kind of entry takes up.
type Usage struct {
	Kind    string
	Entries int
	Bytes   int64
}

// Usage measures the cache, kind by kind.
func (c Cache) Usage() ([]Usage, error) {
	kinds, err := subfolders(filepath.Join(c.root, layout))
	if err != nil {
		return nil, err
	}
	var all []Usage
	for _, kind := range kinds {
		entries, err := c.entries(kind.Name())
		if err != nil {
			return nil, err
		}
		usage := Usage{Kind: kind.Name(), Entries: len(entries)}
		for _, entry := range entries {
			usage.Bytes += bytesBelow(filepath.Join(c.kindDir(kind.Name()), entry.Name()))
		}
		if usage.Entries > 0 {
			all = append(all, usage)
		}
	}
	return all, nil
}

func bytesBelow(dir string) (bytes int64) {
	_ = filepath.WalkDir(dir, func(_ string, d fs.DirEntry, err error) error {
		if err != nil {
			return nil // a build has just removed it
		}
		if info, err := d.Info(); err == nil && d.Type().IsRegular() {
			bytes += min(info.Size(), 512*info.Sys().(*syscall.Stat_t).Blocks) // a saved machine is mostly holes
		}
		return nil
	})
	return bytes
}

// Clean removes every entry of a kind, waiting for any that is being made.
func (c Cache) Clean(ctx context.Context, kind string) error {
	if err := c.markReleased(); err != nil {
		return err
	}
	return c.remove(ctx, kind, 0, 0)
}

// Trim keeps the cache from growing with every edit: it removes all but the keep
// most recently used entries of a kind, and spares those that a running build
// may still read.
func (c Cache) Trim(ctx context.Context, kind string, keep int) {
	ctx, cancel := context.WithCancel(ctx)
	cancel()                                 // wait for no lock
	_ = c.remove(ctx, kind, keep, time.Hour) // housekeeping does not fail a build
}

// Evict is [Cache.Trim] for large entries whose users hold their files open. It spares no more than keep.
func (c Cache) Evict(ctx context.Context, kind string, keep int) {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	_ = c.remove(ctx, kind, keep, 0)
}

func (c Cache) remove(ctx context.Context, kind string, keep int, unusedFor time.Duration) error {
	entries, err := c.entries(kind)
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, entry := range entries[min(keep, len(entries)):] {
		if unusedFor > 0 && time.Since(entry.ModTime()) < unusedFor {
			continue
		}
		home := filepath.Join(c.kindDir(kind), entry.Name())
		unlock, err := filelock.Lock(ctx, home+lockSuffix)
		if err != nil {
			return err
		}
		err = os.RemoveAll(home)
		unlock()
		if err != nil {
			return err
		}
	}
	return nil
}
