// Package bundle finds what a release carries beside the command, so that
// the stock targets need neither Go nor Debian's archive.
//
//	bin/zygoboot
//	share/zygoboot/programs.json
//	share/zygoboot/programs/SHA256
//	share/zygoboot/packages/ARCH/Packages   and the .deb files that it lists
package bundle

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/zygoboot/zygoboot/internal/limit"
)

const (
	indexFile = "programs.json"
	version   = 1
)

// A Bundle is the folder share/zygoboot of a release.
type Bundle string

// Installed returns where the running command's bundle is, if it has one.
func Installed() Bundle {
	command, _ := os.Executable() // one that is nowhere has nothing beside it
	return Bundle(filepath.Join(filepath.Dir(command), "..", "share", "zygoboot"))
}

// Packages returns the folder of the Debian packages for an architecture.
func (b Bundle) Packages(arch string) string { return filepath.Join(string(b), "packages", arch) }

// Program returns the file of the program with that SHA-256.
func (b Bundle) Program(sum string) string { return filepath.Join(string(b), "programs", sum) }

// An Index lists a bundle's programs.
type Index struct {
	Version int    `json:"version"`
	Go      string `json:"go"` // the release that compiled them

	// Programs has the SHA-256 of each, by a digest of all that it was made from.
	Programs map[string]string `json:"programs"`
}

// Index returns the list of programs, which is empty if there is no bundle.
func (b Bundle) Index() (index Index, err error) {
	file := filepath.Join(string(b), indexFile)
	data, err := limit.Text.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return Index{}, nil
	}
	if err == nil {
		err = json.Unmarshal(data, &index)
	}
	if err == nil && index.Version != version {
		err = fmt.Errorf("it has version %d, and this command reads %d", index.Version, version)
	}
	if err != nil {
		return Index{}, Damaged(file, err)
	}
	return index, nil
}

// Damaged returns the error for a file of a bundle that cannot be used.
func Damaged(file string, why error) error {
	return fmt.Errorf("%s cannot be used: %w; install zygoboot again", file, why)
}

// Check compares the SHA-256 of a bundle's file with the one that was recorded for it.
func Check(file, got, want string) error {
	if got != want {
		return Damaged(file, errors.New("its checksum is wrong"))
	}
	return nil
}
