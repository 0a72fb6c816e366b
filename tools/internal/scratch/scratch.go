// Package scratch makes files for QEMU that are in no folder, so that no two
// runs can collide on one and nothing is left behind however this process ends.
//
//	var files scratch.Files
//	defer files.Close()
//	f, err := files.Add("ramdisk.img", tree.Archive)
//	args = append(args, "-initrd", scratch.Path(f))
package scratch

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// Files are open, and last until they are closed.
type Files []*os.File

// Add makes a file in memory. fill may be nil, for an empty one.
func (fs *Files) Add(name string, fill func(io.Writer) error) (*os.File, error) {
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	f := os.NewFile(uintptr(fd), name)
	*fs = append(*fs, f)
	if fill == nil {
		return f, nil
	}
	return f, fill(f)
}

// Open adds a file of the disk, which then outlasts its name.
func (fs *Files) Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err == nil {
		*fs = append(*fs, f)
	}
	return f, err
}

// Close frees the files. A process that has opened or inherited one keeps it.
func (fs *Files) Close() {
	for _, f := range *fs {
		_ = f.Close() // its contents are not wanted
	}
}

// Path returns a name by which another process of this user can open the file.
func Path(f *os.File) string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), f.Fd()) }
