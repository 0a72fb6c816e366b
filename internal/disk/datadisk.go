package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/zygoboot/zygoboot/internal/atomicfile"
)

// dataDiskSize costs nothing until it is used, for the file is sparse.
const dataDiskSize = 1 << 30

// CreateData makes path a disk for the guest's /data, unless it is one already:
// a GPT with an ext4 partition named userdata. An empty file counts as absent.
// Any other file is refused and left as it is.
func CreateData(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && info.Mode().IsRegular() && info.Size() == 0:
		layout := Layout{Name: "data", Size: dataDiskSize}
		return atomicfile.Write(path, 0o600, layout.Write)
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file; name a disk image, or a new file to have one made", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := CheckUserdata(f, info.Size()); err != nil {
		return fmt.Errorf("%s is not a data disk: %w; name a new file to have one made", path, err)
	}
	return nil
}
