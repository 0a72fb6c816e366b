package android

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

// tick bounds how coarsely a file system keeps times. A second write within one tick would leave them as they were.
const tick = 20 * time.Millisecond

// A stamper digests the names, sizes and change times of all that an import
// would read. It runs before every boot, so it makes one system call a file.
type stamper struct {
	sum    hash.Hash
	count  filetree.Counter
	newest int64
	size   int64
	record []byte
}

// An inventory is what is to be read of some paths.
type inventory struct {
	sources []source
	stamp   string // changes whenever any of their files does
	size    int64  // of those files
}

func takeInventory(paths []string) (inventory, error) {
	var sources []source
	s := &stamper{sum: sha256.New()}
	for _, path := range paths {
		source, err := surveySource(path)
		if err == nil {
			err = s.addSource(source)
		}
		if err != nil {
			return inventory{}, fmt.Errorf("%s: %w", path, err)
		}
		sources = append(sources, source)
	}
	if age := time.Since(time.Unix(0, s.newest)); age >= 0 && age < tick {
		time.Sleep(tick - age)
	}
	return inventory{sources, fmt.Sprintf("%x", s.sum.Sum(nil)), s.size}, nil
}

func (s *stamper) addSource(source source) error {
	if source.folder == "" {
		return s.add(unix.AT_FDCWD, source.path, 0)
	}
	names, err := source.inputs()
	if err != nil {
		return err
	}
	fmt.Fprint(s.sum, source.parts)
	for _, name := range names {
		if err := s.add(unix.AT_FDCWD, filepath.Join(source.folder, name), 0); err != nil {
			return err
		}
	}
	return nil
}

// add follows a link only at the top.
func (s *stamper) add(parent int, name string, depth int) error {
	flags := unix.AT_SYMLINK_NOFOLLOW
	if depth == 0 {
		flags = 0
	}
	var st unix.Stat_t
	if err := unix.Fstatat(parent, name, &st, flags); err != nil {
		return &fs.PathError{Op: "stat", Path: name, Err: err}
	}
	s.newest = max(s.newest, st.Ctim.Nano())
	s.size += st.Size
	s.record = append(append(s.record[:0], name...), 0, byte(depth))
	for _, n := range [...]int64{int64(st.Ino), st.Size, st.Mtim.Nano(), st.Ctim.Nano()} {
		s.record = binary.LittleEndian.AppendUint64(s.record, uint64(n))
	}
	s.sum.Write(s.record)
	if st.Mode&unix.S_IFMT != unix.S_IFDIR {
		return nil
	}
	return s.addFolder(parent, name, depth)
}

func (s *stamper) addFolder(parent int, name string, depth int) error {
	fd, err := unix.Openat(parent, name, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return &fs.PathError{Op: "open", Path: name, Err: err}
	}
	dir := os.NewFile(uintptr(fd), name)
	defer dir.Close()
	children, err := dir.Readdirnames(0)
	if err != nil {
		return err
	}
	slices.Sort(children)
	for _, child := range children {
		if child == ".git" {
			continue
		}
		if err := s.count.Add(child, depth); err != nil {
			return err
		}
		err := s.add(fd, child, depth+1)
		if fault, ok := errors.AsType[*fs.PathError](err); ok {
			fault.Path = filepath.Join(name, fault.Path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
