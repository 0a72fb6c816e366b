package fsmgr

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// remoteTypes keep their files on another machine, and rawTypes on flash that is named by no block device.
var (
	remoteTypes = []string{"9p", "virtiofs", "nfs", "nfs4", "cifs"}
	rawTypes    = []string{"ubifs", "jffs2"}
)

// Lasts reports whether the mount's files outlive the boot. It fails if they would come from a device that is absent.
func (m Mount) Lasts() (bool, error) {
	switch {
	case m.Flags&unix.MS_REMOUNT != 0, m.Type == "tmpfs", m.Type == "ramfs":
		return false, nil
	case m.Flags&unix.MS_BIND != 0:
		return !InMemory(m.Source), nil
	case slices.Contains(remoteTypes, m.Type), slices.Contains(rawTypes, m.Type):
		return true, nil
	}
	file, err := locate(m.Source)
	if err != nil || !path.IsAbs(file) {
		return false, err
	}
	info, err := os.Stat(file)
	switch {
	case err != nil:
		return false, err
	case info.Mode().Type() == fs.ModeDevice:
		return !strings.HasPrefix(path.Base(file), "zram"), nil
	}
	return info.Mode().IsRegular() && !InMemory(file), nil
}

// InMemory reports whether a file is known to be in memory alone, or would be if it were made.
func InMemory(name string) bool {
	var stat unix.Statfs_t
	for unix.Statfs(name, &stat) != nil && name != path.Dir(name) {
		name = path.Dir(name)
	}
	magic := uint32(stat.Type) // its width and sign differ between architectures
	return magic == unix.TMPFS_MAGIC || magic == unix.RAMFS_MAGIC
}
