// Package cache keeps folders of build results under keys made from their inputs.
//
//	entry, err := c.Get(ctx, "kernel", cache.Key(pkg, arch), func(dir string) error { … })
//
// An entry appears whole or not at all, is made once however many builds want
// it at the same time, and is made again when it has been damaged.
package cache

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/zygoboot/zygoboot/internal/filelock"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// layout is the version of the folders and indexes below a cache's root.
const layout = "v1"

// A Cache is a folder of entries, grouped by kind.
type Cache struct {
	root    string
	peeking bool
}

// Open returns the cache in dir. With no dir it is $ZYGOBOOT_CACHE, or else
// zygoboot's folder in the user's cache.
func Open(dir string) (Cache, error) {
	if dir == "" {
		dir = os.Getenv("ZYGOBOOT_CACHE")
	}
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return Cache{}, fmt.Errorf("no folder for the cache (%w); name one in ZYGOBOOT_CACHE", err)
		}
		dir = filepath.Join(base, "zygoboot")
	}
	dir, err := filepath.Abs(dir)
	return Cache{root: dir}, err
}

// Dir returns the cache's folder.
func (c Cache) Dir() string { return c.root }

// ErrAbsent says that a cache from [Cache.Peek] lacks an entry.
var ErrAbsent = errors.New("not in the cache")

// Peek returns a view of the cache that takes entries on trust and makes none.
// Checking an entry takes a system call for each of its files, and a kernel has
// thousands. What is read through the view may be damaged: it serves to see that
// something is up to date, but nothing may be made from it.
func (c Cache) Peek() Cache { return Cache{root: c.root, peeking: true} }

const keyBytes = 16

// Key digests the inputs of an entry.
func Key(inputs ...string) string {
	h := sha256.New()
	for _, input := range inputs {
		fmt.Fprintf(h, "%d:%s", len(input), input)
	}
	return hex.EncodeToString(h.Sum(nil)[:keyBytes])
}

// An Entry is a folder in the cache. It must not be written to.
type Entry struct {
	Dir    string
	index  Index
	digest string
}

// Path returns where the named file of the entry is.
func (e *Entry) Path(name string) string { return filepath.Join(e.Dir, name) }

// Sum returns the SHA-256 of the named file, or "" if the entry has no such
// file or was only peeked at.
func (e *Entry) Sum(name string) string { return e.index[name].Sum }

// Digest identifies the entry's content.
func (e *Entry) Digest() string { return e.digest }

// Discard has the entry made again when it is next wanted.
func (e *Entry) Discard() {
	_ = os.Remove(filepath.Join(e.Dir, "..", "index")) // another user of it may have been first
}

// Get returns the entry of that kind and key, which is from [Key]. If there is no sound one,
// fill makes it in the empty folder that it is given.
func (c Cache) Get(ctx context.Context, kind, key string, fill func(dir string) error) (*Entry, error) {
	home, unlock, err := c.lock(ctx, kind, key)
	if err != nil {
		return nil, err
	}
	defer unlock()

	// The digest has a file of its own, which spares a peek the index.
	digestFile := filepath.Join(home, "digest")
	entry := &Entry{Dir: filepath.Join(home, "files")}
	if c.peeking {
		if entry.digest = readText(digestFile); entry.digest == "" {
			return nil, ErrAbsent
		}
	} else {
		if entry.index, err = c.checkOrFill(ctx, kind, home, entry.Dir, fill); err != nil {
			return nil, err
		}
		if entry.digest = entry.index.Digest(); entry.digest != readText(digestFile) {
			_ = os.WriteFile(digestFile, []byte(entry.digest), 0o644) // at worst, a peek fails
		}
	}
	now := time.Now()
	_ = os.Chtimes(home, now, now) // at worst, Trim takes it for unused
	return entry, nil
}

// readText returns "" for a file that cannot be read.
func readText(file string) string {
	data, _ := limit.Text.ReadFile(file)
	return string(data)
}

// checkOrFill returns the index of dir, the files of the entry in home, which it
// makes anew unless they are sound.
func (c Cache) checkOrFill(ctx context.Context, kind, home, dir string, fill func(dir string) error) (Index, error) {
	indexFile := filepath.Join(home, "index")
	index, err := LoadIndex(indexFile)
	if err == nil && index.Verify(dir, indexFile) == nil && !index.lacks(dir) {
		return index, nil
	}

	defer c.Trim(ctx, kind, keptEntries)
	// The index is written last, so whatever a killed build left has none.
	err = errors.Join(os.RemoveAll(home), os.MkdirAll(dir, 0o755))
	if err == nil {
		err = fill(dir)
	}
	if err == nil {
		index, err = Scan(dir)
	}
	if err == nil {
		err = index.Save(indexFile)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(home))
	}
	return index, nil
}

// Scratch returns a folder that is the caller's until release, and that keeps
// what its last user left. Nothing in it is checked.
func (c Cache) Scratch(ctx context.Context, kind, key string) (dir string, release func(), err error) {
	if dir, release, err = c.lock(ctx, kind, key); err != nil {
		return "", nil, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		release()
		return "", nil, err
	}
	now := time.Now()
	_ = os.Chtimes(dir, now, now) // at worst, Trim takes it for unused
	return dir, release, nil
}

func (c Cache) lock(ctx context.Context, kind, key string) (home string, unlock func(), err error) {
	home = filepath.Join(c.kindDir(kind), key)
	if err := c.claim(kind); err != nil {
		return "", nil, fmt.Errorf("cache: %w; ZYGOBOOT_CACHE can name another folder", err)
	}
	unlock, err = filelock.Lock(ctx, home+lockSuffix)
	return home, unlock, err
}
