package images

import (
	"encoding/json"
	"fmt"
	"io/fs"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// A manifest is the content of manifest.json: what went into an image. It
// holds no path of the host, so two clones write the same one.
type manifest struct {
	Version int            `json:"version"`
	Target  string         `json:"target"`
	Arch    initramfs.Arch `json:"arch"`
	Kernel  struct {
		Release string `json:"release"`
		Origin  string `json:"origin"`
	} `json:"kernel"`
	Go       string                    `json:"go"`
	Modules  map[string]string         `json:"modules"`            // the version of each Go module in the guest
	Packages []initramfs.DebianPackage `json:"packages,omitempty"` // those that the userland was taken from
	Outputs  map[string]string         `json:"outputs"`            // the SHA-256 of each file beside the manifest
	Files    map[string]manifestFile   `json:"files"`              // in the ramdisk
}

type manifestFile struct {
	Mode   string `json:"mode"`
	SHA256 string `json:"sha256,omitempty"`
	Link   string `json:"link,omitempty"`
}

// newManifest returns all of the manifest that is known before the image is written.
func newManifest(img *Image, programs *initramfs.Programs, tree initramfs.Tree) (*manifest, error) {
	m := &manifest{
		Version: 1, Target: img.Target.Name, Arch: img.Target.Arch,
		Go: programs.GoVersion, Modules: programs.Modules, Packages: programs.Packages, Files: map[string]manifestFile{},
	}
	m.Kernel.Release, m.Kernel.Origin = img.kernel.Release, img.kernel.Origin
	for name, f := range tree {
		entry := manifestFile{Mode: f.Mode.String()}
		if f.Mode.Type() == fs.ModeSymlink {
			entry.Link = string(f.Data)
		} else if f.Mode.IsRegular() {
			var err error
			if entry.SHA256, err = f.Sum(); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
		m.Files[name] = entry
	}
	return m, nil
}

// write adds the files that are in dir, joins them, and returns an index of them all.
func (m *manifest) write(dir string) (cache.Index, error) {
	outputs, err := cache.Scan(dir)
	if err != nil {
		return nil, err
	}
	m.Outputs = map[string]string{}
	for name, stamp := range outputs {
		m.Outputs[name] = stamp.Sum
	}
	data, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return nil, err
	}
	return outputs, outputs.WriteFile(dir, "manifest.json", append(data, '\n'))
}
