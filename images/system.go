package images

import (
	"cmp"
	"go/build"
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/zygotevariant"
	"github.com/zygoboot/zygoboot/rc"
)

// system returns what the target asks of package initramfs.
func (t *Target) system() (initramfs.System, error) {
	s := initramfs.System{
		Arch:       t.Arch,
		Properties: t.buildProperties(),
		Commands:   t.Commands,
		Userland:   cmp.Or(t.Userland, initramfs.ToyboxUserland),
		Scripts:    t.Scripts,
		Stock:      t.stock,
		Display:    t.Display != nil,
		Fsck:       t.Board != nil,
	}
	for _, n := range t.needs() {
		maps.Copy(s.Properties, n.properties)
		s.Commands = slices.Concat(s.Commands, n.commands)
		s.Programs = slices.Concat(s.Programs, n.programs)
	}
	maps.Copy(s.Properties, t.zygoteProperties())
	maps.Copy(s.Properties, t.Properties)
	if t.Variant == User {
		s.Properties["ro.console.autostart"] = "0" // every target inherits a 1
	}
	for _, app := range t.Apps {
		abis, err := t.appABIs(app)
		if err != nil {
			return s, err
		}
		if app.Preload && app.Standalone {
			return s, t.Errorf("app."+app.Name+".preload", "a standalone app is not in the zygote, so it cannot be preloaded; remove one of the two")
		}
		pkg := t.goPackage("app."+app.Name, app.Package)
		s.Apps = append(s.Apps, initramfs.App{Name: app.Name, Package: pkg, ABIs: abis, Standalone: app.Standalone, Preload: app.Preload})
	}
	for _, daemon := range t.Daemons {
		pkg := t.goPackage("daemon."+daemon.Name, daemon.Package)
		s.Daemons = append(s.Daemons, initramfs.Daemon{Name: daemon.Name, Package: pkg})
	}
	return s, nil
}

// zygoteProperties returns the target's ro.zygote, with a mark if the user has written it.
func (t *Target) zygoteProperties() rc.Properties {
	props := rc.Properties{}
	if variant, ok := t.Properties["ro.zygote"]; ok {
		props["ro.zygote"] = variant
	}
	if t.dir("properties.ro.zygote") != "" {
		props[zygotevariant.Chosen] = "1"
	}
	return props
}

// goPackage returns the package that an app's or a daemon's block names.
func (t *Target) goPackage(block, name string) initramfs.Package {
	dir := t.dir(block + ".package")
	if dir != "" && (build.IsLocalImport(name) || filepath.IsAbs(name)) {
		name = hostPath(dir, name)
	}
	return initramfs.Package{Dir: dir, Path: name}
}

// appABIs returns those of the app's ABIs that belong to the target's
// architecture, so that one block can serve several targets.
func (t *Target) appABIs(app App) ([]initramfs.ABI, error) {
	own := []initramfs.ABI{t.Arch.ABI64(), t.Arch.ABI32()}
	if len(app.ABIs) == 0 {
		return own, nil
	}
	known := []string{"64", "32"}
	for _, arch := range initramfs.Arches() {
		known = append(known, arch.ABI64().Name, arch.ABI32().Name)
	}
	for _, name := range app.ABIs {
		if !slices.Contains(known, name) {
			return nil, t.Errorf("app."+app.Name+".abis", "there is no ABI %q%s", name, choices(name, known))
		}
	}
	own = slices.DeleteFunc(own, func(abi initramfs.ABI) bool {
		return !slices.Contains(app.ABIs, abi.Name) && !slices.Contains(app.ABIs, strconv.Itoa(abi.Bits))
	})
	if len(own) == 0 {
		return nil, t.Errorf("app."+app.Name+".abis", `none of these ABIs runs on %s; "64" and "32" suit any architecture`, t.Arch)
	}
	return own, nil
}
