package hostlink

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// seal makes folders read-only. What is mounted within them stays as it is.
func seal(folders []string) error {
	for _, folder := range folders {
		const readOnly = unix.MS_REMOUNT | unix.MS_BIND | unix.MS_RDONLY
		err := unix.Mount("", folder, "", readOnly, "")
		if errors.Is(err, unix.EINVAL) { // only a mount can be read-only, so it becomes one
			if err = unix.Mount(folder, folder, "", unix.MS_BIND|unix.MS_REC, ""); err == nil {
				err = unix.Mount("", folder, "", readOnly, "")
			}
		}
		if errors.Is(err, unix.EBUSY) {
			return fmt.Errorf("%s must be read-only, but a service is writing to a file there; have it write below /data", folder)
		} else if err != nil {
			return fmt.Errorf("making %s read-only: %w", folder, err)
		}
	}
	return nil
}
