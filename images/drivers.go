package images

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// A Driver is a part of the kernel that only some boots need. It is in no
// image, so that the others unpack none of it.
type Driver struct {
	Option, Module string
	Purpose        string // ends the error for a kernel that lacks it; "" if the boot can do without
}

// addedModules returns what the drivers add to /lib/modules, for the first stage to load.
func (img *Image) addedModules(ctx context.Context, drivers []Driver) (initramfs.Tree, error) {
	if len(drivers) == 0 {
		return nil, nil
	}
	t, config := img.Target, img.kernel.Config
	more := *t
	more.Modules = slices.Clone(t.Modules)
	for _, d := range drivers {
		if config[d.Option] == "m" {
			more.Modules = append(more.Modules, d.Module)
		} else if !config.Has(d.Option) && d.Purpose != "" {
			return nil, t.Errorf("kernel", "the kernel (%s) lacks %s, %s", img.kernel.Origin, d.Option, d.Purpose)
		}
	}
	key := cache.Key(builderID(), img.kernel.Digest, fmt.Sprintf("added %q %q %q", t.Modules, more.Modules, t.onDemandModules()))
	entry, err := img.cache.Get(ctx, "modules", key, func(dir string) error {
		k, err := t.findKernel(ctx, img.cache, img.layout.system) // the image's may have been only peeked at
		if err != nil {
			return err
		}
		return writeAddedModules(ctx, img.cache, k, t, &more, dir)
	})
	if err != nil {
		return nil, err
	}
	modules := initramfs.Tree{}
	return modules, modules.Copy("/lib/modules", entry.Dir)
}

// writeAddedModules writes the files of /lib/modules in which more differs from base.
func writeAddedModules(ctx context.Context, c cache.Cache, k *kernel.Kernel, base, more *Target, dir string) error {
	before, _, err := base.modules(ctx, c, k)
	if err != nil {
		return err
	}
	after, _, err := more.modules(ctx, c, k)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if data := after[name].Data; !slices.Equal(data, before[name].Data) {
			if err := os.WriteFile(filepath.Join(dir, filepath.Base(name)), data, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}
