package qemu

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
)

// addScratch makes a file that is in no folder, so that no two runs can collide
// on it and nothing is left behind however this process ends.
func (s *Spec) addScratch(name string, fill func(io.Writer) error) (path string, err error) {
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC)
	if err != nil {
		return "", os.NewSyscallError("memfd_create", err)
	}
	f := os.NewFile(uintptr(fd), name)
	s.scratch = append(s.scratch, f)
	return scratchPath(f), fill(f)
}

func scratchPath(f *os.File) string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), descriptor(f)) }

// Close frees the files that [Prepare] made. Machines that have started keep theirs.
func (s Spec) Close() {
	for _, f := range s.scratch {
		_ = f.Close() // its contents are not wanted
	}
}

func (s *Spec) rename(from, to string) {
	for _, path := range []*string{&s.Kernel, &s.DeviceTree, &s.Ramdisk, &s.Disk, &s.warmth.memory} {
		if *path == from {
			*path = to
		}
	}
}

// saveScratch returns a spec that outlasts this process, with its files in dir.
func (s Spec) saveScratch(dir string) (Spec, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return s, err
	}
	for _, f := range s.scratch {
		path := filepath.Join(dir, filepath.Base(f.Name()))
		err := atomicfile.Write(path, 0o644, func(w *os.File) error {
			_, err := f.Seek(0, io.SeekStart)
			_, copyErr := io.Copy(w, f)
			return errors.Join(err, copyErr)
		})
		if err != nil {
			return s, err
		}
		s.rename(scratchPath(f), path)
	}
	return s, nil
}
