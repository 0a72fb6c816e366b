package filetree

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// CapabilityAttribute is the extended attribute that grants a program capabilities.
const CapabilityAttribute = "security.capability"

// maxCapabilities is the size of the attribute's longest version.
const maxCapabilities = 24

// ProgramCapabilities returns the capabilities of an executable file. Any other has none that matter.
func (f *File) ProgramCapabilities() ([]byte, error) {
	if f.Capabilities == nil || f.Mode&0o111 == 0 {
		return nil, nil
	}
	value, err := f.Capabilities()
	if len(value) > maxCapabilities {
		return nil, errors.New("its capabilities are damaged")
	}
	return value, err
}

func hostCapabilities(fsys fs.FS, name string) ([]byte, error) {
	opened, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	file, ofHost := opened.(*os.File)
	if !ofHost {
		return nil, nil
	}
	value := make([]byte, maxCapabilities)
	n, err := unix.Fgetxattr(int(file.Fd()), CapabilityAttribute, value)
	// EOVERFLOW is for capabilities that belong to another user namespace.
	if errors.Is(err, unix.ENODATA) || errors.Is(err, unix.ENOTSUP) || errors.Is(err, unix.EOVERFLOW) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return value[:n], nil
}
