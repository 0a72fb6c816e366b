package scratch

import (
	"cmp"
	"os"

	"github.com/zygoboot/zygoboot/internal/sparse"
)

// CopySparse writes a file to the disk, at a new path. It leaves out the pages of zeros, which are most of a guest's memory.
func CopySparse(path string, from *os.File) error {
	to, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer to.Close()
	info, err := from.Stat()
	if err != nil {
		return err
	}
	err = sparse.Walk(from, func(run sparse.Run) error {
		_, err := to.WriteAt(run.Data, run.Offset)
		return err
	})
	// Were it not synced, a power cut could leave an index that vouches for lost pages.
	return cmp.Or(err, to.Truncate(info.Size()), to.Sync())
}
