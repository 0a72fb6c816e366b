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
	"github.com/zygoboot/zygoboot/internal/firmware"
)

// tick bounds how coarsely a file system keeps times. A second write within one tick would leave them as they were.
const tick = 20 * time.Millisecond

// A stamper digests the names, sizes and change times of all that an import
// would read. It runs before every boot, so it makes one system call a file.
type stamper struct {
	sum    hash.Hash
	count  filetree.Counter
	newest int64
	record []byte
}

func stampSources(paths []string) (string, error) {
	s := &stamper{sum: sha256.New()}
	for _, path := range paths {
		err := s.addSource(path, 0)
		if fault, ok := errors.AsType[*fs.PathError](err); ok && fault.Path == path {
			err = fault.Err
		}
		if err != nil {
			return "", fmt.Errorf("%s: %w", path, err)
		}
	}
	if age := time.Since(time.Unix(0, s.newest)); age >= 0 && age < tick {
		time.Sleep(tick - age)
	}
	return fmt.Sprintf("%x", s.sum.Sum(nil)), nil
}

func (s *stamper) addSource(path string, nesting int) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return s.add(unix.AT_FDCWD, path, 0)
	}
	found, err := survey(os.DirFS(path), filepath.Base(path))
	if err != nil {
		return err
	}
	if found.subfolder != "" && nesting < maxNesting {
		return s.addSource(filepath.Join(path, found.subfolder), nesting+1)
	}
	names := found.images
	for _, part := range found.parts {
		if part.Name != firmware.Root {
			names = append(names, part.Dir)
			continue
		}
		entries, err := os.ReadDir(filepath.Join(path, part.Dir))
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if firmware.IsRootFile(entry.Name()) && entry.Type().IsRegular() {
				names = append(names, filepath.Join(part.Dir, entry.Name()))
			}
		}
	}
	for _, name := range names {
		if err := s.add(unix.AT_FDCWD, filepath.Join(path, name), 0); err != nil {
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
