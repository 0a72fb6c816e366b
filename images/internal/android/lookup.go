package android

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// The cache keeps each tree under the digest of its sources' content. Since that takes
// seconds to compute, it also keeps a note for each list of paths, of what they last held.
const (
	cacheKind = "android"
	noteKind  = "android-sources"
	keptTrees = 4 // besides those used in the last hour
	keptNotes = 64
)

// diskTime is that of every whole disk. It has no fraction of a second, which a CI service's copy of the cache might lose.
var diskTime = time.Date(2009, time.January, 1, 0, 0, 0, 0, time.UTC)

var digestPattern = regexp.MustCompile(`^[0-9a-f]{32}$`)

// A note remembers the digest of some sources. It holds for as long as their stamp stays the same.
type note struct{ Stamp, Digest string }

// A record is written beside a disk once that is whole.
type record struct {
	Tree
	DiskSize int64
	UsedBy   string // the key of the only list of paths that has used this tree, or "" once a second has
}

// A lookup finds the tree of some paths in the cache, or puts it there.
type lookup struct {
	cache cache.Cache
	paths []string
	title string // the paths as the user wrote them
	inventory
}

func (l *lookup) key() string { return cache.Key(l.paths...) }

func (l *lookup) tree(ctx context.Context) (_ *Tree, err error) {
	if l.inventory, err = takeInventory(l.paths); err != nil {
		return nil, err
	}
	dir, release, err := l.cache.Scratch(ctx, noteKind, l.key())
	if err != nil {
		return nil, err
	}
	defer release()
	notePath, stamp := filepath.Join(dir, "note.json"), cache.Key(version, l.stamp)
	last, _ := readJSON[note](notePath)
	if !digestPattern.MatchString(last.Digest) { // it names a folder that may be removed
		last = note{}
	}
	if last.Stamp == stamp {
		return l.withDigest(ctx, last.Digest)
	}

	digest, err := l.digest(ctx)
	if err == nil && last.Digest != "" && last.Digest != digest {
		err = l.dropEarlier(ctx, last.Digest)
	}
	var tree *Tree
	if err == nil {
		tree, err = l.withDigest(ctx, digest)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	l.cache.Trim(ctx, noteKind, keptNotes)
	return tree, writeJSON(notePath, note{stamp, digest})
}

func (l *lookup) digest(ctx context.Context) (string, error) {
	const noticeable = 256 << 20
	if l.size > noticeable {
		defer progress.Step(ctx, "hash "+l.title)()
	}
	return digestSources(ctx, l.sources, l.stamp)
}

// dropEarlier removes the tree that the paths held before, unless others hold it too. Each edit would leave gigabytes otherwise.
func (l *lookup) dropEarlier(ctx context.Context, digest string) error {
	dir, release, err := l.cache.Scratch(ctx, cacheKind, digest)
	if err != nil {
		return err
	}
	defer release()
	if r, ok := readJSON[record](recordPath(dir)); ok && r.UsedBy != l.key() {
		return nil
	}
	return os.RemoveAll(dir)
}

func recordPath(dir string) string { return filepath.Join(dir, "tree.json") }

// withDigest returns the tree of that content, which it imports if the cache has none that is sound.
func (l *lookup) withDigest(ctx context.Context, digest string) (*Tree, error) {
	dir, release, err := l.cache.Scratch(ctx, cacheKind, digest)
	if err != nil {
		return nil, err
	}
	defer release()
	disk := filepath.Join(dir, digest+".img")
	if r, ok := readJSON[record](recordPath(dir)); ok && isUntouched(disk, r.DiskSize) {
		r.Disk = disk
		if r.UsedBy == "" || r.UsedBy == l.key() {
			return &r.Tree, nil
		}
		r.UsedBy = ""
		return &r.Tree, writeJSON(recordPath(dir), r)
	}

	defer progress.Step(ctx, "import "+l.title)()
	l.cache.Trim(ctx, cacheKind, keptTrees)
	if err := errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o755)); err != nil {
		return nil, err
	}
	tree, err := importTo(ctx, disk, l.sources)
	if err == nil {
		err = l.seal(tree)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return tree, nil
}

// seal records a new tree, unless it may have other content than its digest says.
func (l *lookup) seal(tree *Tree) error {
	if now, err := takeInventory(l.paths); err != nil || now.stamp != l.stamp {
		return fmt.Errorf("%s changed while it was being imported; is it still being written?", l.title)
	}
	if err := os.Chtimes(tree.Disk, diskTime, diskTime); err != nil {
		return err
	}
	info, err := os.Stat(tree.Disk)
	if err != nil {
		return err
	}
	return writeJSON(recordPath(filepath.Dir(tree.Disk)), record{*tree, info.Size(), l.key()})
}

// isUntouched notices damage without reading a gigabyte.
func isUntouched(disk string, size int64) bool {
	info, err := os.Stat(disk)
	return err == nil && info.Size() == size && info.ModTime().Equal(diskTime)
}

// readJSON returns false for a file that is absent or damaged.
func readJSON[T note | record](path string) (value T, ok bool) {
	data, err := limit.Report.ReadFile(path)
	if err != nil || json.Unmarshal(data, &value) != nil {
		return *new(T), false
	}
	return value, true
}

func writeJSON[T note | record](path string, value T) error {
	return atomicfile.Write(path, 0o644, func(f *os.File) error { return json.NewEncoder(f).Encode(value) })
}
