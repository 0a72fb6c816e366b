package initramfs

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/u-root/u-root/pkg/cpio"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// A Tree is the files of a guest, by absolute path.
type Tree map[string]File

// A File is a regular file, folder, symbolic link or character device.
type File struct {
	Mode   fs.FileMode
	Data   []byte // the content, or a link's target
	Source string // the host file that has the content, in place of Data

	major, minor uint64
	sum          string // of Source, where the cache already knows it
}

func text(content string) File     { return File{Mode: 0o644, Data: []byte(content)} }
func link(target string) File      { return File{Mode: fs.ModeSymlink | 0o777, Data: []byte(target)} }
func folder(perm fs.FileMode) File { return File{Mode: fs.ModeDir | perm} }

func cached(entry *cache.Entry, name string, perm fs.FileMode) File {
	return File{Mode: perm, Source: entry.Path(name), sum: entry.Sum(name)}
}

// Add puts a file at name, which it resolves as the guest would, and makes the
// folders above it. It refuses a name that a mount would hide.
func (t Tree) Add(name string, f File) error {
	if !path.IsAbs(name) || strings.ContainsRune(name, 0) {
		return fmt.Errorf("%q is not an absolute path in the guest", name)
	}
	name = path.Clean(name)
	for alias, stock := range skeleton {
		rest, below := strings.CutPrefix(name+"/", alias+"/")
		if below && stock.Mode.Type() == fs.ModeSymlink && (rest != "" || f.Mode.IsDir()) {
			name = path.Join(string(stock.Data), rest)
			break
		}
	}
	top, _, _ := strings.Cut(name[1:], "/")
	if slices.Contains([]string{"dev", "proc", "sys"}, top) {
		return fmt.Errorf("%s would be hidden when init mounts /%s; put it elsewhere and copy it from a script", name, top)
	}
	if name == "/" && f.Mode.IsDir() {
		return nil
	}
	if (name == "/" || t[name].Mode.IsDir() || skeleton[name].Mode.IsDir()) && !f.Mode.IsDir() {
		return fmt.Errorf("%s is a folder in the guest; name the file within it", name)
	}
	for dir := path.Dir(name); dir != "/"; dir = path.Dir(dir) {
		if above, ok := t[dir]; ok && !above.Mode.IsDir() {
			return fmt.Errorf("%s cannot be added, because %s is not a folder", name, dir)
		}
	}
	if stock, ok := skeleton[name]; ok && f.Mode.IsDir() {
		f = stock
	}
	if t.put(name, f); len(t) > limit.RamdiskFiles {
		return fmt.Errorf("the guest cannot take %s: %w", name, limit.ErrRamdiskFiles)
	}
	return nil
}

// put is Add for names that are known to be good.
func (t Tree) put(name string, f File) {
	t[name] = f
	for dir := path.Dir(name); dir != "/"; dir = path.Dir(dir) {
		if _, ok := t[dir]; ok {
			return
		}
		t[dir] = folder(0o755)
		if stock, ok := skeleton[dir]; ok {
			t[dir] = stock
		}
	}
}

// Copy adds the host's file or folder source at name, keeping modes. A file
// whose name ends in a slash, or is a folder's, goes into that folder.
func (t Tree) Copy(name, source string) error {
	info, err := os.Stat(source)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		if strings.HasSuffix(name, "/") || skeleton[name].Mode.IsDir() {
			name = path.Join(name, info.Name())
		}
		return t.copyFile(name, source, info)
	}
	return fs.WalkDir(os.DirFS(source), ".", func(rel string, d fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", source, err)
		}
		info, err := d.Info()
		if err != nil {
			return err
		}
		return t.copyFile(path.Join(name, rel), filepath.Join(source, rel), info)
	})
}

func (t Tree) copyFile(name, source string, info fs.FileInfo) error {
	switch info.Mode().Type() {
	case fs.ModeDir:
		return t.Add(name, folder(info.Mode().Perm()))
	case fs.ModeSymlink:
		target, err := os.Readlink(source)
		if err != nil {
			return err
		}
		return t.Add(name, link(target))
	case 0:
		if info.Size() > math.MaxUint32 {
			return fmt.Errorf("%s is too large: a ramdisk holds files of up to 4 GiB", source)
		}
		return t.Add(name, File{Mode: info.Mode(), Source: source})
	}
	return fmt.Errorf("%s is not a regular file, a folder or a link", source)
}

// Sum returns the SHA-256 of the file's content, in hexadecimal.
func (f File) Sum() (string, error) {
	switch {
	case f.sum != "":
		return f.sum, nil
	case f.Source != "":
		return cache.SumFile(f.Source)
	}
	sum := sha256.Sum256(f.Data)
	return hex.EncodeToString(sum[:]), nil
}

// FS returns the tree as a file system, for reading scripts and properties.
// A host file too large to be either appears empty.
func (t Tree) FS() (fs.FS, error) {
	fsys := fstest.MapFS{}
	for name, f := range t {
		data := f.Data
		if f.Source != "" && f.sum == "" {
			var err error
			if data, err = readIfText(name, f.Source); err != nil {
				return nil, err
			}
		}
		if target := string(data); f.Mode.Type() == fs.ModeSymlink && path.IsAbs(target) {
			// An fs.FS follows only relative links.
			data = []byte(strings.Repeat("../", strings.Count(name, "/")-1) + target[1:])
		}
		fsys[name[1:]] = &fstest.MapFile{Data: data, Mode: f.Mode}
	}
	return fsys, nil
}

// readIfText reads only as much of a script as its parser needs to refuse it.
func readIfText(name, source string) ([]byte, error) {
	const largest = 16 << 20
	f, err := limit.File.Open(source)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err != nil || info.Size() > largest && path.Ext(name) != ".rc" {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(f, largest))
}

// Archive writes the tree as the cpio archive that the kernel unpacks. Files
// are in order of name, belong to root and have no time, so the same tree
// gives the same bytes.
func (t Tree) Archive(w io.Writer) error {
	buffered := bufio.NewWriterSize(w, 1<<20)
	archive := cpio.Newc.Writer(buffered)
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if err := t[name].writeRecord(archive, name[1:]); err != nil {
			return err
		}
	}
	if err := cpio.WriteTrailer(archive); err != nil {
		return err
	}
	return buffered.Flush()
}

// ArchiveAfter writes any ramdisk, and after it the tree as a second archive, which the kernel unpacks over the first.
func (t Tree) ArchiveAfter(w io.Writer, ramdisk io.Reader) error {
	n, err := io.Copy(w, ramdisk)
	if err != nil || len(t) == 0 {
		return err
	}
	// An archive starts on a multiple of four, and only four zeros end a legacy LZ4 stream.
	if _, err := w.Write(make([]byte, 4+(-n&3))); err != nil {
		return err
	}
	return t.Archive(w)
}

func (f File) writeRecord(archive cpio.RecordWriter, name string) error {
	info := cpio.Info{Name: name, Mode: unixMode(f.Mode), NLink: 1, Rmajor: f.major, Rminor: f.minor}
	if f.Source == "" {
		return archive.WriteRecord(cpio.StaticRecord(f.Data, info))
	}
	source, err := limit.File.Open(f.Source)
	if err != nil {
		return err
	}
	defer source.Close()
	stat, err := source.Stat()
	if err != nil {
		return err
	}
	info.FileSize = uint64(stat.Size())
	return archive.WriteRecord(cpio.Record{Info: info, ReaderAt: io.NewSectionReader(source, 0, stat.Size())})
}

func unixMode(mode fs.FileMode) uint64 {
	bits := uint64(mode.Perm())
	for flag, bit := range map[fs.FileMode]uint64{
		fs.ModeSetuid:     cpio.S_ISUID,
		fs.ModeSetgid:     cpio.S_ISGID,
		fs.ModeSticky:     cpio.S_ISVTX,
		fs.ModeDir:        cpio.S_IFDIR,
		fs.ModeSymlink:    cpio.S_IFLNK,
		fs.ModeCharDevice: cpio.S_IFCHR,
	} {
		if mode&flag != 0 {
			bits |= bit
		}
	}
	if mode.IsRegular() {
		bits |= cpio.S_IFREG
	}
	return bits
}
