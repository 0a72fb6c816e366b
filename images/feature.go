package images

import (
	"context"

	"github.com/zygoboot/zygoboot/initramfs"
)

// A feature is a part of a system that a target has only if it asks for it. Each has a file of its own.
type feature interface {
	// validate returns the mistakes that show without reading any other file.
	validate(t *Target) []error
	needs(t *Target) needs
}

// features returns those that the target has. One may build on those before it.
func (t *Target) features() (has []feature) {
	add := func(isWanted bool, f feature) {
		if isWanted {
			has = append(has, f)
		}
	}
	add(t.variant() != UserDebug, t.Variant)
	add(t.network() != nil, t.network())
	add(t.ADB != nil, t.ADB)
	add(t.Board != nil, caretaker{})
	add(t.Update != nil, t.Update)
	add(t.CACertificates, certificates{})
	add(t.Display != nil, t.Display)
	add(t.Android != nil, t.Android)
	add(t.SELinux != nil, t.SELinux)
	return has
}

// needs are what one feature adds to a system. Any of them may be left out.
type needs struct {
	kernelOptions []kernelOption
	cmdline       string   // goes before the target's own
	modules       []string // loaded when a device or a mount asks, if the kernel has them
	commands      []string // of u-root
	domains       []string // the SELinux domains of its daemons, from sepolicy/stock/offered
	programs      []string // of boot/cmd, which go into /system/bin
	properties    map[string]string

	// files adds those that come from the host's disk.
	files func(*layout) error
	// build makes those that take a tool or the cache. It runs before anything is compiled.
	build func(context.Context, *Image) (initramfs.Tree, error)
	// missingPackages returns the Debian packages that build needs and this host lacks.
	missingPackages func() []string

	// folderSuffix ends the name of the image's folder when a flag has asked
	// for the feature, so that runs with and without it do not rebuild each other's.
	folderSuffix string
}

// A kernelOption is one that a kernel must have, built in or as a module.
type kernelOption struct {
	name    string
	instead string // another that does as well, if there is one
	why     string // ends the error for a kernel that lacks it
}

// needs returns those of each of the target's features.
func (t *Target) needs() (all []needs) {
	for _, f := range t.features() {
		all = append(all, f.needs(t))
	}
	return all
}
