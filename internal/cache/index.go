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
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/limit"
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
	sumOf := SumFile
	if strings.HasSuffix(path, SparseSuffix) {
		sumOf = sumSparse
	}
	sum, err := sumOf(path)
	return Stamp{sum, changed}, err
}

// Sum returns the SHA-256 of the file that path leads to, and adds it to the index under that path.
// It reads the file only if it may differ from what known has under the same path.
func (x Index) Sum(path string, known Index) (string, error) {
	file, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	now, err := stamp(file, known[path])
	if err != nil {
		return "", err
	}
	x[path] = now
	return now.Sum, nil
}

// SumFile returns the SHA-256 of a regular file of any size, in hexadecimal.
func SumFile(path string) (string, error) { return SumWithin(limit.Limit{Bytes: math.MaxInt64}, path) }

// SumWithin is [SumFile] for a file that has a limit.
func SumWithin(most limit.Limit, path string) (string, error) {
	f, err := most.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return hex.EncodeToString(h.Sum(nil)), err
}

// WriteFile writes a file in dir, and adds it to the index.
func (x Index) WriteFile(dir, name string, data []byte) error {
	sum := sha256.Sum256(data)
	x[name] = Stamp{Sum: hex.EncodeToString(sum[:])}
	return os.WriteFile(filepath.Join(dir, name), data, 0o644)
}

// LoadIndex reads what Save wrote.
func LoadIndex(file string) (Index, error) {
	data, err := limit.Report.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var index Index
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&index); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return index, nil
}

// Verify checks that each of the files is still in dir, unchanged. If it had to
// read any, it saves the index in file again, to spare the next check that.
func (x Index) Verify(dir, file string) error {
	restamped := false
	for name, known := range x {
		now, err := stamp(filepath.Join(dir, name), known)
		if err != nil {
			return err
		}
		if now.Sum != known.Sum {
			return fmt.Errorf("%s has changed", filepath.Join(dir, name))
		}
		x[name], restamped = now, restamped || now != known
	}
	if restamped {
		_ = x.Save(file) // the old one is still true
	}
	return nil
}

// lacks reports whether dir holds files that the index does not.
func (x Index) lacks(dir string) bool {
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
