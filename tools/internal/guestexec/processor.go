package guestexec

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/pagesize"
)

// Needs32Bit reports whether the program is 32-bit ARM code, which some ARM64 processors do not run.
func (j *Job) Needs32Bit() bool { return j.header.is32Bit && j.header.arch == initramfs.ARM64 }

// CheckPages refuses a kernel whose pages, of that many bytes, are too large for the program.
func (j *Job) CheckPages(size int) error {
	if size == pagesize.Small || !j.header.smallPages {
		return nil
	}
	culprit := j.name
	if file := smallPageFile(j.file); file != j.file {
		culprit = fmt.Sprintf("%s loads %s, which", j.name, file)
	}
	return startError{StatusCannotRun, fmt.Errorf("%s is aligned for 4 KiB pages, but the guest has pages of %d KiB; link it with -Wl,-z,max-page-size=%d",
		culprit, size>>10, size)}
}

// smallPageFile returns the first file of the program and its own libraries that is aligned for 4 KiB pages, or "".
func smallPageFile(program string) string {
	files, _ := findLibraries(program)
	for _, name := range files {
		if needsSmallPages(name) {
			return name
		}
	}
	return ""
}

func needsSmallPages(name string) bool {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return false // the guest's linker reports it
	}
	f, err := os.Open(name)
	if err != nil {
		return false
	}
	defer f.Close()
	return pagesize.NeedsSmall(f)
}
