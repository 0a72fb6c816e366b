// Package pm is the package manager: which apps this boot can run, on which
// ABI, under which uid and with which data folder.
//
//	m, err := pm.New(packages.Installed(), []string{"x86_64", "x86"}, "/data", describe)
//	uid := m.App("com.zygoboot.settings").UID
package pm

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// An App is a package as it runs on this boot.
type App struct {
	*packages.Package
	UID     int
	ABI     string
	DataDir string
	System  bool // the image has it, or an earlier version of it
}

// A Describer asks a process of an app's what the app declares. Several may run at once.
type Describer func(*App) (packages.Manifest, error)

// A Manager belongs to one goroutine, but for the methods that touch only files:
// Stage, IsInstalled and Remove.
type Manager struct {
	*packages.Table // of apps

	apps      map[string]*App
	originals map[string]*App // the image's

	abis         []string
	uids         settings
	uidsWritable bool
	store        store
}

// New takes the packages that run on one of abis, the preferred ABI first. Those
// installed under the folder data replace the image's. It keeps their uids there
// too. The manager is usable after any error.
func New(image *packages.Table, abis []string, data string, describe Describer) (*Manager, error) {
	m := &Manager{originals: map[string]*App{}, abis: abis, store: store(data)}
	installed, rejected := m.store.installed()
	rejected = append(rejected, image.Rejected...)

	// A package that this boot cannot run still gets its uid, so that uids do not depend on ro.zygote.
	var names []string
	for _, pkg := range slices.Concat(image.Packages, installed) {
		names = append(names, pkg.Name)
	}
	var err error
	m.uids, m.uidsWritable, err = m.store.assign(names)

	for _, pkg := range image.Packages {
		if app := m.newApp(pkg); app != nil {
			app.System = true
			m.originals[pkg.Name] = app
		}
	}
	rejected = append(rejected, m.describeOriginals(describe)...)
	m.apps = maps.Clone(m.originals)
	for _, pkg := range installed {
		if app := m.newApp(pkg); app != nil {
			m.apps[pkg.Name] = app
		} else {
			rejected = append(rejected, packages.Rejected{Name: pkg.Name, Err: fmt.Errorf("no zygote runs its ABI, %s", pkg.ABIs[0])})
		}
	}
	m.index(rejected)
	return m, err
}

// newApp returns nil if this boot cannot run the package.
func (m *Manager) newApp(pkg *packages.Package) *App {
	uid, abi := m.uids[pkg.Name], pkg.PickABI(m.abis)
	if uid == 0 || abi == "" {
		return nil
	}
	return &App{pkg, uid, abi, filepath.Join(m.store.dataRoot(), pkg.Name), m.originals[pkg.Name] != nil}
}

// describeOriginals completes the image's apps that have not registered in system_server, and drops those that fail.
func (m *Manager) describeOriginals(describe Describer) (rejected []packages.Rejected) {
	const atOnce = 4
	turns := make(chan struct{}, atOnce)
	var mu sync.Mutex
	var all sync.WaitGroup
	for _, app := range m.originals {
		if !app.Elsewhere {
			continue
		}
		turns <- struct{}{}
		all.Go(func() {
			manifest, err := describe(app)
			<-turns
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				rejected = append(rejected, packages.Rejected{Name: app.Name, Err: err})
			} else {
				app.Manifest = manifest
			}
		})
	}
	all.Wait()
	for _, r := range rejected {
		delete(m.originals, r.Name)
	}
	slices.SortFunc(rejected, func(a, b packages.Rejected) int { return strings.Compare(a.Name, b.Name) })
	return rejected
}

func (m *Manager) index(rejected []packages.Rejected) {
	var all []*packages.Package
	for _, app := range m.apps {
		all = append(all, app.Package)
	}
	m.Table = packages.NewTable(all, rejected)
}

// Prepare makes an app of a package that is to be installed. It has the uid
// that its name has had before, or else a new one, which is stored.
func (m *Manager) Prepare(pkg *packages.Package) (*App, error) {
	if m.uids[pkg.Name] == 0 {
		uids := maps.Clone(m.uids)
		err := uids.assign([]string{pkg.Name}, nil)
		if err == nil && m.uidsWritable {
			err = m.store.write(uids)
		}
		if err != nil {
			return nil, installFailure(err)
		}
		m.uids = uids
	}
	if app := m.newApp(pkg); app != nil {
		return app, nil
	}
	return nil, installFailure(errors.New("no zygote runs its ABI"))
}

// Add makes an app available, in place of any of its name.
func (m *Manager) Add(app *App) {
	m.apps[app.Name] = app
	m.index(m.Rejected)
}

// Drop forgets an app, or why it was rejected.
func (m *Manager) Drop(name string) {
	delete(m.apps, name)
	m.index(slices.DeleteFunc(slices.Clone(m.Rejected), func(r packages.Rejected) bool { return r.Name == name }))
}

// App returns the named app, or nil.
func (m *Manager) App(name string) *App { return m.apps[name] }

// Original returns the image's version of the named app, or nil.
func (m *Manager) Original(name string) *App { return m.originals[name] }

// Apps returns every app, by name.
func (m *Manager) Apps() []*App {
	apps := make([]*App, len(m.Packages))
	for i, pkg := range m.Packages {
		apps[i] = m.apps[pkg.Name]
	}
	return apps
}

// Sender tells who a uid is, for the table's queries.
func (m *Manager) Sender(uid int) packages.Sender {
	for _, app := range m.apps {
		if app.UID == uid {
			return packages.Sender{Package: app.Name}
		}
	}
	return packages.Sender{Privileged: uid == fixedid.Root || uid == fixedid.System}
}
