package provenance

import (
	"context"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
)

// CheckCurrent refuses a build that was not made from the target and the guest's source as they are now.
// With no Record it goes by the manifest alone, which shows the target's properties, scripts and files.
func (b *Build) CheckCurrent(ctx context.Context, t *images.Target, guest fs.FS) error {
	if m := b.manifest; m.Target != t.Name || m.Arch != t.Arch {
		return fmt.Errorf("%s was built as %s for %s, not as %s for %s", b.Dir, m.Target, m.Arch, t.Name, t.Arch)
	}
	var changed string
	var err error
	if b.Record != nil {
		changed, err = b.changedSinceRecord(t, guest)
	} else {
		changed, err = b.changedSinceManifest(ctx, t)
	}
	if err != nil || changed == "" {
		return err
	}
	return fmt.Errorf("%s is out of date: %s has changed since it was built", b.Dir, changed)
}

// changedSinceRecord names the first thing that has changed, or returns "".
func (b *Build) changedSinceRecord(t *images.Target, guest fs.FS) (string, error) {
	s := surveyor{out: filepath.Dir(b.Dir), known: b.Record.Stamps, stamps: cache.Index{}}
	then := b.Record.Digests
	now, err := s.digest(t, guest)
	switch {
	case err != nil:
		return "", err
	case now.Attributes != then.Attributes:
		return "the target's configuration", nil
	case len(now.Inputs) != len(then.Inputs):
		return "the list of the target's source files", nil
	case now.Guest != then.Guest:
		return "zygoboot's own source for the guest", nil
	}
	for i, path := range inputsOf(t) {
		if now.Inputs[i] != then.Inputs[i] {
			return path, nil
		}
	}
	return "", nil
}

// changedSinceManifest compares the files of the ramdisk that come from the user. The stock ones differ between releases.
func (b *Build) changedSinceManifest(ctx context.Context, t *images.Target) (string, error) {
	ramdiskOnly := *t
	ramdiskOnly.Android = nil // which would be imported into the cache
	root, _, err := new(images.Builder).FS(ctx, &ramdiskOnly, initramfs.Overlay{})
	if err != nil {
		return "", err
	}
	own := []string{"/system/build.prop", "/vendor/etc/init", "/adb_keys"}
	for _, f := range t.Files {
		own = append(own, path.Clean(f.Path))
	}
	var changed string
	err = fs.WalkDir(root, ".", func(name string, d fs.DirEntry, err error) error {
		isOwn := slices.ContainsFunc(own, func(top string) bool { return strings.HasPrefix("/"+name+"/", top+"/") })
		if err != nil || !isOwn || !d.Type().IsRegular() {
			return err
		}
		// A program, and a file of over 16 MiB, are empty here.
		data, err := fs.ReadFile(root, name)
		if built, ok := b.manifest.Files["/"+name]; !ok || len(data) > 0 && built.SHA256 != sumOf(data) {
			changed = "the guest's /" + name
			return fs.SkipAll
		}
		return err
	})
	return changed, err
}
