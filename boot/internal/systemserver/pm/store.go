package pm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/boot/internal/sys/durable"
)

// A store is the package manager's part of a data partition, named by its mount point.
type store string

func (s store) settingsFile() string { return filepath.Join(string(s), "system/packages.uids") }
func (s store) dataRoot() string     { return filepath.Join(string(s), "data") }

// assign returns a uid for each of names, the same as on earlier boots. The
// error is for the log: trouble with the file must not keep apps from running.
func (s store) assign(names []string) (uids settings, writable bool, err error) {
	// Scripts from early Android releases leave these to system_server.
	err = errors.Join(os.MkdirAll(filepath.Dir(s.settingsFile()), 0o775), makeFolder(s.dataRoot(), 0o771))

	uids, writable, readErr := s.read()
	before := len(uids)
	err = errors.Join(err, readErr, uids.assign(names, s.owners()))
	if writable && len(uids) != before {
		err = errors.Join(err, s.write(uids))
	}
	return uids, writable, err
}

func (s store) write(uids settings) error {
	return durable.WriteFile(s.settingsFile(), uids.encode(), 0o600)
}

// read never lets a file that it could not use be replaced: a damaged one is
// moved aside, and any other stays.
func (s store) read() (uids settings, writable bool, err error) {
	file := s.settingsFile()
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return settings{}, true, nil
	}
	if err == nil {
		if uids, err = decodeSettings(string(text)); err == nil {
			return uids, true, nil
		}
		if !errors.Is(err, errUnknownVersion) && os.Rename(file, file+".damaged") == nil {
			return settings{}, true, fmt.Errorf("%s: %w; it is kept as %[1]s.damaged, and uids are taken from the data folders", file, err)
		}
	}
	return settings{}, false, fmt.Errorf("%s: %w; it is left as it is, and uids are taken from the data folders until it is removed", file, err)
}

// owners returns the owner of each data folder.
func (s store) owners() map[string]int {
	owners := map[string]int{}
	folders, _ := os.ReadDir(s.dataRoot()) // none that can be read means none to keep
	for _, folder := range folders {
		var stat syscall.Stat_t
		if !folder.IsDir() || strings.ContainsAny(folder.Name(), " \n") {
			continue // not a package's, and the file could not hold its name
		}
		if syscall.Lstat(filepath.Join(s.dataRoot(), folder.Name()), &stat) == nil {
			owners[folder.Name()] = int(stat.Uid)
		}
	}
	return owners
}
