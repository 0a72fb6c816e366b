// Package provenance tells whether a build's images are whole, and are still what their configuration describes.
//
//	build, err := provenance.Open("out/rpi4")
//	err = build.CheckCurrent(ctx, target, guest)
//	err = build.CheckWhole("disk.img")
//
// The checks build nothing, write nothing, and need neither Go nor the cache, so they can run under sudo.
package provenance

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/limit"
)

const (
	manifestFile    = "manifest.json"
	manifestVersion = 1
)

// manifest is what the checks need of manifest.json.
type manifest struct {
	Version int
	Target  string
	Arch    initramfs.Arch
	Kernel  struct{ Origin string }
	Outputs map[string]string
	Files   map[string]struct{ SHA256 string }
}

// A Build is a target's folder, as a build left it.
type Build struct {
	Dir string
	// Record is nil unless it is of this very manifest. A release wrote none, and a copy of the folder may lack it.
	Record *Record

	manifest manifest
	checked  cache.Index // spares a second check the reading of a file that has not changed
}

// Open reads the manifest in dir.
func Open(dir string) (*Build, error) {
	b := &Build{Dir: dir, checked: cache.Index{}}
	path := filepath.Join(dir, manifestFile)
	data, err := limit.Report.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no %s to check the image against", path)
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, &b.manifest); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	if b.manifest.Version != manifestVersion {
		return nil, fmt.Errorf("%s has version %d, but this zygoboot reads version %d", path, b.manifest.Version, manifestVersion)
	}
	if record, err := readRecord(dir); err == nil && record.Manifest == sumOf(data) {
		b.Record = record
	}
	return b, nil
}

// KernelOrigin says where the build's kernel came from, such as a package and its version.
func (b *Build) KernelOrigin() string { return b.manifest.Kernel.Origin }

// Has reports whether the build wrote a file of that name.
func (b *Build) Has(name string) bool { return b.manifest.Outputs[name] != "" }

// Files returns all that the build wrote.
func (b *Build) Files() []guard.File {
	paths := []string{filepath.Join(b.Dir, manifestFile)}
	for name := range b.manifest.Outputs {
		paths = append(paths, filepath.Join(b.Dir, name))
	}
	return guard.Files("the build's", paths...)
}

// CheckWhole refuses a file that is not as the manifest has it, or that a machine is using.
func (b *Build) CheckWhole(names ...string) error {
	for _, name := range names {
		path := filepath.Join(b.Dir, name)
		if !b.Has(name) {
			return fmt.Errorf("%s is not from the build that %s describes", path, manifestFile)
		}
		if err := guard.CheckIdle(path); err != nil {
			return err
		}
		sum, err := b.checked.Sum(path, b.checked)
		if err != nil {
			return err
		}
		if sum != b.manifest.Outputs[name] {
			return fmt.Errorf("%s is damaged, or has changed since it was built: its SHA-256 is not that in %s", path, manifestFile)
		}
	}
	return nil
}
