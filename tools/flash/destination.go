package flash

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/guard"
)

// A Destination is a whole disk, or a regular file that need not exist.
type Destination struct {
	Path     string
	IsDevice bool
	Model    string // of a device
	Size     int64

	resolved string      // Path without symbolic links
	info     fs.FileInfo // nil for a file that is yet to be made
}

func (d Destination) String() string {
	switch {
	case d.IsDevice:
		return fmt.Sprintf("%s (%s, %s)", d.Path, d.Model, FormatSize(d.Size))
	case d.info == nil:
		return d.Path + " (a new file)"
	}
	return fmt.Sprintf("%s (a file of %s)", d.Path, FormatSize(d.Size))
}

// FormatSize writes a size in the decimal units that are printed on cards and disks.
func FormatSize(bytes int64) string {
	if bytes < 1000 {
		return fmt.Sprintf("%d bytes", bytes)
	}
	size, units := float64(bytes)/1000, "kMGT"
	for size >= 999.95 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.1f %cB", size, units[0])
}

func (d Destination) sameAs(other Destination) bool {
	return d.String() == other.String() && d.Size == other.Size && (d.info == nil || os.SameFile(d.info, other.info))
}

// inspect describes path, or says why an image of that size must not go there.
func (h host) inspect(path string, imageSize int64) (Destination, error) {
	d := Destination{Path: path}
	var err error
	// A link to a card that has been unplugged must not make a file in its place.
	if d.resolved, err = guard.Resolve(path); err != nil {
		return d, fmt.Errorf("%s: %w", path, err)
	}
	info, err := os.Stat(d.resolved)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return d, err
	}
	if err := guard.CheckIdle(path); err != nil {
		return d, err
	}
	inDev := strings.HasPrefix(d.resolved, h.path("dev")+"/")
	switch d.info = info; {
	case info == nil && inDev:
		return d, fmt.Errorf("there is no device %s, and no file is made under /dev; is the card plugged in? `lsblk` lists the disks", path)
	case info == nil:
		return d, nil
	case info.Mode().IsRegular() && inDev:
		return d, fmt.Errorf("%s is a regular file under /dev, not a disk, perhaps left by a mistyped dd; remove it and plug the card in again", path)
	case info.Mode().IsRegular():
		d.Size = info.Size()
		return d, h.checkNoLoop(d)
	case info.Mode().Type() != fs.ModeDevice:
		return d, fmt.Errorf("%s is neither a disk nor a regular file; `lsblk` lists the disks", path)
	}
	number := uint64(info.Sys().(*syscall.Stat_t).Rdev) //nolint:unconvert // narrower on some architectures
	return h.inspectDisk(d, fmt.Sprintf("%d:%d", unix.Major(number), unix.Minor(number)), imageSize)
}

func (d Destination) open() (*os.File, error) {
	flags := os.O_RDWR | unix.O_NOFOLLOW
	switch {
	case d.IsDevice:
		// The kernel then refuses a disk that is in use in any way, in any mount namespace, and keeps it from being mounted.
		flags |= os.O_EXCL
	case d.info == nil:
		flags |= os.O_CREATE | os.O_EXCL
	}
	f, err := os.OpenFile(d.resolved, flags, 0o666)
	if err != nil {
		return nil, explain(err)
	}
	if err := guard.Hold(f); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func explain(err error) error {
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w; writing to a disk takes sudo, or the group that owns its node", err)
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("%w; the disk is mounted or held by another program", err)
	}
	return err
}
