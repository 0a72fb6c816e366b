package packages

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/framework/res"
)

// AppDir holds a folder for each installed app.
const AppDir = "/system/app"

// A Rejected is a folder of AppDir that holds no usable app.
type Rejected struct {
	Name string
	Err  error
}

// A Table holds installed packages and resolves intents among them. It never
// changes, so any goroutine may read it.
type Table struct {
	Packages []*Package // by name
	Rejected []Rejected

	byName   map[string]*Package
	byAction map[string][]*Package
}

// Installed returns the running system's table, scanning on first use.
var Installed = sync.OnceValue(func() *Table {
	return Scan(os.DirFS(AppDir), registered, slices.Collect(maps.Keys(held))...)
})

// Scan pairs each folder of apps with the manifest of the same name. The apps
// whose initializers are held back have none until a process of theirs gives it.
func Scan(apps fs.FS, manifests []Manifest, heldBack ...string) *Table {
	declared := map[string][]Manifest{}
	for _, m := range manifests {
		declared[m.Name] = append(declared[m.Name], m)
	}
	t := newTable()
	folders, err := fs.ReadDir(apps, ".")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Rejected = append(t.Rejected, Rejected{AppDir, err})
	}
	for _, folder := range folders {
		name := folder.Name()
		if _, err := fs.Stat(apps, name+"/abis"); err != nil && len(declared[name]) == 0 {
			continue // it is an APK's, of an Android tree that shows through
		}
		if pkg, err := load(apps, name, declared[name], slices.Contains(heldBack, name)); err != nil {
			t.Rejected = append(t.Rejected, Rejected{name, err})
		} else {
			t.add(pkg)
		}
	}
	return t
}

func load(apps fs.FS, name string, manifests []Manifest, heldBack bool) (*Package, error) {
	list, err := fs.ReadFile(apps, name+"/abis")
	if err != nil {
		return nil, err
	}
	abis := strings.Fields(string(list))
	_, errProgram := fs.Stat(apps, name+"/"+ProgramFile)
	otherZygote := len(manifests) == 0 && len(abis) > 0 && !slices.ContainsFunc(abis, hasOurWidth)

	pkg := &Package{Manifest: Manifest{Name: name}, Standalone: errProgram == nil, Elsewhere: true}
	if !pkg.Standalone && !otherZygote && !heldBack {
		if pkg, err = link(name, manifests); err != nil {
			return nil, err
		}
	}
	pkg.ABIs, pkg.Dir = abis, AppDir+"/"+name
	return pkg, nil
}

// hasOurWidth reports whether an ABI, such as arm64-v8a, has as many bits as this process.
func hasOurWidth(abi string) bool { return strings.Contains(abi, "64") == (strconv.IntSize == 64) }

// Linked returns an app that this program links, whether or not it is installed.
func Linked(name string) (*Package, error) {
	return link(name, slices.DeleteFunc(slices.Clone(registered), func(m Manifest) bool { return m.Name != name }))
}

// link makes a package of the manifests that were registered under its name.
func link(name string, manifests []Manifest) (*Package, error) {
	switch {
	case len(manifests) == 0:
		return nil, fmt.Errorf("no Go package registers it; call app.Register from init with Package: %q, the name of the app block", name)
	case len(manifests) > 1:
		return nil, errors.New("app.Register was called more than once with this name")
	}
	pkg := &Package{Manifest: manifests[0]}
	err := pkg.validate()
	if err == nil && pkg.Resources != nil {
		pkg.Strings, err = res.LoadStrings(pkg.Resources)
	}
	return pkg, err
}

// NewTable returns a table of the packages, whose names must differ.
func NewTable(all []*Package, rejected []Rejected) *Table {
	t := newTable()
	t.Rejected = rejected
	byName := func(a, b *Package) int { return strings.Compare(a.Name, b.Name) }
	for _, pkg := range slices.SortedFunc(slices.Values(all), byName) {
		t.add(pkg)
	}
	return t
}

func newTable() *Table {
	return &Table{byName: map[string]*Package{}, byAction: map[string][]*Package{}}
}

func (t *Table) add(pkg *Package) {
	t.Packages = append(t.Packages, pkg)
	t.byName[pkg.Name] = pkg
	for _, c := range pkg.Components {
		for _, f := range c.Filters {
			for _, action := range f.Actions {
				if list := t.byAction[action]; len(list) == 0 || list[len(list)-1] != pkg {
					t.byAction[action] = append(list, pkg)
				}
			}
		}
	}
}

// Lookup returns the named package, or nil.
func (t *Table) Lookup(name string) *Package {
	return t.byName[name]
}
