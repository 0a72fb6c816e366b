package apt

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// An Installed is a package that [Install] has unpacked.
type Installed struct {
	Name, Version string
	Source        string // the source package and its version: "glibc 2.36-9"
	Root          string // the folder that stands for /
}

// InstallKey identifies what [Install] would fetch, for a caller that caches it.
func InstallKey(arch string, names ...string) string {
	r := Request{Arch: arch}.withHostsMirror()
	return cache.Key(slices.Concat([]string{arch, r.Mirror, r.Suite}, names, carriedFor(r, names...).key())...)
}

// Install unpacks some packages, and the libraries that they depend on,
// below dir. It runs none of their scripts.
func Install(ctx context.Context, dir, arch string, names ...string) ([]Installed, error) {
	defer progress.Step(ctx, fmt.Sprintf("fetch %s for %s", strings.Join(names, ", "), arch))()
	ctx = progress.With(ctx, nil) // that is one step, however many packages it takes
	a, err := openSource(ctx, filepath.Join(dir, "apt"), Request{Arch: arch}.withHostsMirror(), names...)
	if err != nil {
		return nil, err
	}
	stanzas, err := withDependencies(ctx, a, anyVersion(names), "lib")
	if err != nil {
		return nil, fmt.Errorf("for %s: %w", arch, err)
	}
	debs, err := a.download(ctx, stanzas...)
	if err != nil {
		return nil, err
	}
	slices.Sort(debs) // so that the manifest lists them by name
	var installed []Installed
	for _, deb := range debs {
		home := filepath.Join(dir, filepath.Base(deb))
		if err := unpack(ctx, deb, home); err != nil {
			return nil, err
		}
		control, err := os.ReadFile(filepath.Join(home, "control", "control"))
		if err != nil {
			return nil, err
		}
		for _, s := range parseStanzas(string(control)) {
			installed = append(installed, Installed{s["Package"], s["Version"], s.source(), filepath.Join(home, "data")})
		}
	}
	return installed, nil
}

// withDependencies describes some packages, and all that they depend on whose names have one of the prefixes.
func withDependencies(ctx context.Context, from source, wanted []dependency, prefixes ...string) (stanzas []stanza, err error) {
	wanted = slices.Clone(wanted)
	for i := 0; i < len(wanted); i++ {
		chosen, err := from.find(ctx, wanted[i].name, wanted[i].version)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", wanted[i].name, err)
		}
		stanzas = append(stanzas, chosen)
		for _, needed := range chosen.needs(prefixes...) {
			if !slices.ContainsFunc(wanted, func(d dependency) bool { return d.name == needed.name }) {
				wanted = append(wanted, needed)
			}
		}
	}
	return stanzas, nil
}
