package images

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

const manifestName = "manifest.json"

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

// An inventory is the files of an image's ramdisk, with all of its manifest that is known before it is written.
type inventory struct {
	layout   *layout
	tree     initramfs.Tree
	manifest *manifest
}

func newInventory(l *layout, programs *initramfs.Programs, ofFeatures initramfs.Tree) (*inventory, error) {
	inv := &inventory{layout: l, tree: initramfs.Tree{}, manifest: &manifest{
		Version: 1, Target: l.target.Name, Arch: l.target.Arch,
		Go: programs.GoVersion, Modules: programs.Modules, Packages: programs.Packages, Files: map[string]manifestFile{},
	}}
	return inv, cmp.Or(inv.put(l.tree), inv.add(merge(programs.Tree, ofFeatures)))
}

// add adds files that the build has made, unless the user has their own in that place.
func (inv *inventory) add(made initramfs.Tree) error {
	admitted, err := inv.layout.admit(made)
	if err != nil {
		return err
	}
	return inv.put(admitted)
}

func (inv *inventory) put(files initramfs.Tree) error {
	for name, f := range files {
		entry := manifestFile{Mode: f.Mode.String()}
		if f.Mode.Type() == fs.ModeSymlink {
			entry.Link = string(f.Data)
		} else if f.Mode.IsRegular() {
			var err error
			if entry.SHA256, err = f.Sum(); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		inv.tree[name], inv.manifest.Files[name] = f, entry
	}
	return nil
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
	return outputs, outputs.WriteFile(dir, manifestName, append(data, '\n'))
}
