package request

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// dueWarnings returns those of an image's warnings that are to be shown now. An exec that succeeds adds
// nothing to its program's output, so it shows a caveat only once for a tree, and again if the program fails.
func (r *Request) dueWarnings(image *images.Image) []string {
	if r.Program == nil {
		return image.Warnings
	}
	return slices.DeleteFunc(slices.Clone(image.Warnings), func(warning string) bool {
		return slices.Contains(image.Caveats, warning) && wasShown(image.AndroidDisk(), warning)
	})
}

// wasShown returns false the first time. It leaves a mark beside the tree's disk, which leaves the cache with that disk.
func wasShown(disk, caveat string) bool {
	mark := filepath.Join(filepath.Dir(disk), "shown-"+cache.Key(caveat))
	return errors.Is(os.Mkdir(mark, 0o755), fs.ErrExist)
}
