package images

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// onDemandModules returns the target's own, and its features'.
func (t *Target) onDemandModules() []string {
	modules := t.OnDemandModules
	for _, n := range t.needs() {
		modules = slices.Concat(modules, n.modules)
	}
	return modules
}

// modules returns the guest's /lib/modules, and a warning for each module that
// the user asked for in vain.
func (t *Target) modules(ctx context.Context, c cache.Cache, k *kernel.Kernel) (initramfs.Tree, []string, error) {
	wanted := kernel.Modules{Dir: k.Modules, Load: t.Modules, OnDemand: t.onDemandModules()}
	if k.Config[kernel.Binder] == "y" {
		// Built in, it goes by another name, or the kernel came with no list of such modules.
		wanted.Load = slices.DeleteFunc(slices.Clone(t.Modules), isBinder)
	}
	picked, err := pickModules(ctx, c, k, wanted)
	if missing, ok := errors.AsType[*kernel.ModuleError](err); ok && k.Modules == "" {
		return nil, nil, t.Errorf("kernel", "%s is needed, but the kernel came without modules; name their folder in the attribute modules", missing.Module)
	} else if ok {
		return nil, nil, t.Errorf("modules."+missing.Module, "%w", err)
	}
	var warnings []string
	for _, missing := range picked.Absent {
		if attribute := "on_demand_modules." + missing.Module; t.dir(attribute) != "" {
			warnings = append(warnings, fmt.Sprint(t.Errorf(attribute, "warning: %w", missing)))
		}
	}
	return picked.Tree, warnings, err
}

type pickedModules struct {
	Tree   initramfs.Tree
	Absent []*kernel.ModuleError
}

// pickModules caches the choice, which may take decompressing a thousand modules.
func pickModules(ctx context.Context, c cache.Cache, k *kernel.Kernel, wanted kernel.Modules) (picked pickedModules, err error) {
	key := cache.Key(builderID(), k.Digest, fmt.Sprintf("%q %q", wanted.Load, wanted.OnDemand))
	entry, err := c.Get(ctx, "modules", key, func(dir string) (err error) {
		if picked.Tree, picked.Absent, err = wanted.Tree(); err != nil {
			return err
		}
		return atomicfile.Write(filepath.Join(dir, "picked"), 0o644, func(f *os.File) error { return gob.NewEncoder(f).Encode(picked) })
	})
	if err != nil || picked.Tree != nil {
		return picked, err
	}
	f, err := os.Open(entry.Path("picked"))
	if err != nil {
		return picked, err
	}
	defer f.Close()
	err = gob.NewDecoder(f).Decode(&picked)
	return picked, err
}
