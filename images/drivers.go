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

// A driver is a part of the kernel that only some boots need. It is in no
// image, so that the others unpack none of it.
type driver struct {
	option, module string
	purpose        string // ends the error for a kernel that lacks it; "" if the boot can do without
}

// WithShares adds to an overlay the modules that mount the host's folders.
func (img *Image) WithShares(ctx context.Context, overlay initramfs.Overlay) (initramfs.Overlay, error) {
	const purpose = "which the host's folders are mounted with"
	// One list in the guest names all the modules to load, so this one has Android's too.
	modules, err := img.addedModules(ctx, append(img.androidDrivers(),
		driver{"CONFIG_NET_9P_VIRTIO", "9pnet_virtio", purpose}, driver{"CONFIG_9P_FS", "9p", purpose}))
	return overlay.Over(modules), err
}

// addedModules returns what the drivers add to /lib/modules, for the first stage to load.
func (img *Image) addedModules(ctx context.Context, drivers []driver) (initramfs.Tree, error) {
	t, config := img.Target, img.kernel.Config
	more := *t
	more.Modules = slices.Clone(t.Modules)
	for _, d := range drivers {
		if config[d.option] == "m" {
			more.Modules = append(more.Modules, d.module)
		} else if !config.Has(d.option) && d.purpose != "" {
			return nil, t.Errorf("kernel", "the kernel (%s) lacks %s, %s", img.kernel.Origin, d.option, d.purpose)
		}
	}
	key := cache.Key(builderID(), img.kernel.Digest, fmt.Sprintf("added %q %q %q", t.Modules, more.Modules, t.onDemandModules()))
	entry, err := img.cache.Get(ctx, "modules", key, func(dir string) error {
		system, err := t.system()
		if err != nil {
			return err
		}
		k, err := t.findKernel(ctx, img.cache, system) // the image's may have been only peeked at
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
