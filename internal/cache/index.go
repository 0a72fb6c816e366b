package cache

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
)

// An Index records the regular files below a folder, by relative path, so that
// a change to any of them is noticed.
type Index map[string]Stamp

// A Stamp is what an index knows of one file.
type Stamp struct {
	Sum     string // SHA-256
	Changed int64  // the inode's change time, which no write can avoid; 0 if too recent to rely on
}

// tick bounds how coarsely a file system keeps times. A second write within
// one tick would leave the change time as it was.
const tick = 20 * time.Millisecond

// Scan indexes every regular file below dir.
func Scan(dir string) (Index, error) {
	names, err := listFiles(dir)
	if err != nil {
		return nil, err
	}
	index := Index{}
	for _, name := range names {
		if index[name], err = stamp(filepath.Join(dir, name), Stamp{}); err != nil {
			return nil, err
		}
	}
	return index, nil
}

func listFiles(dir string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Type().IsRegular() {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

// stamp reads the file only if it may differ from what known describes.
func stamp(path string, known Stamp) (Stamp, error) {
	var st unix.Stat_t
	if err := unix.Lstat(path, &st); err != nil {
		return Stamp{}, &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	changed := st.Ctim.Nano()
	if changed == known.Changed {
		return known, nil
	}
	if time.Since(time.Unix(0, changed)) < tick {
		changed = 0
	}
	sum, err := SumFile(path)
	return Stamp{sum, changed}, err
}

// SumFile returns the SHA-256 of a file, in hexadecimal.
func SumFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return hex.EncodeToString(h.Sum(nil)), err
}

// Verify loads the index in file and checks that each of its files is still in
// dir, unchanged.
func Verify(file, dir string) (Index, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var index Index
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&index); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	restamped := false
	for name, known := range index {
		now, err := stamp(filepath.Join(dir, name), known)
		if err != nil {
			return nil, err
		}
		if now.Sum != known.Sum {
			return nil, fmt.Errorf("%s has changed", filepath.Join(dir, name))
		}
		index[name], restamped = now, restamped || now != known
	}
	if restamped {
		_ = index.Save(file) // only spares the next check some reading
	}
	return index, nil
}

// Lacks reports whether dir holds files that the index does not.
func (x Index) Lacks(dir string) bool {
	names, err := listFiles(dir)
	return err != nil || len(names) != len(x)
}

// Save writes the index to file.
func (x Index) Save(file string) error {
	return atomicfile.Write(file, 0o644, func(f *os.File) error { return gob.NewEncoder(f).Encode(x) })
}

// Digest identifies the names and contents of the indexed files.
func (x Index) Digest() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(x)) {
		parts = append(parts, name, x[name].Sum)
	}
	return Key(parts...)
}
