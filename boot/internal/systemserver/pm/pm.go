// Package pm is the package manager: which apps this boot can run, on which
// ABI, under which uid and with which data folder.
//
//	m, err := pm.New(packages.Installed(), []string{"x86_64", "x86"}, "/data")
//	uid := m.App("com.zygoboot.settings").UID
package pm

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

// An App is a package as it runs on this boot.
type App struct {
	*packages.Package
	UID     int
	ABI     string
	DataDir string
}

// A Manager never changes once it is made, so any goroutine may use it.
type Manager struct {
	*packages.Table
	apps  map[string]*App
	uids  settings
	store store
}

// New takes the packages that run on one of abis, the preferred ABI first, and
// keeps their uids under the folder data. The manager is usable after any error.
func New(installed *packages.Table, abis []string, data string) (*Manager, error) {
	m := &Manager{Table: installed.Supporting(abis), apps: map[string]*App{}, store: store(data)}
	// A package that this boot cannot run still gets its uid, so that uids do not depend on ro.zygote.
	var names []string
	for _, pkg := range installed.Packages {
		names = append(names, pkg.Name)
	}
	var err error
	m.uids, err = m.store.assign(names)
	for _, pkg := range m.Packages {
		if uid, ok := m.uids[pkg.Name]; ok {
			m.apps[pkg.Name] = &App{pkg, uid, pkg.PickABI(abis), filepath.Join(m.store.dataRoot(), pkg.Name)}
		}
	}
	return m, err
}

// App returns the named app, or nil.
func (m *Manager) App(name string) *App {
	return m.apps[name]
}

// Apps returns every app, by name.
func (m *Manager) Apps() []*App {
	apps := make([]*App, 0, len(m.apps))
	for _, pkg := range m.Packages {
		if app := m.apps[pkg.Name]; app != nil {
			apps = append(apps, app)
		}
	}
	return apps
}

// Dump writes what `dumpsys package [PACKAGE]` shows.
func (m *Manager) Dump(w io.Writer, args []string) {
	if len(args) > 0 && args[0] != "packages" {
		if app := m.App(args[0]); app != nil {
			app.dump(w)
		} else {
			fmt.Fprintf(w, "Unable to find package: %v\n", m.Missing(args[0]))
		}
		return
	}
	fmt.Fprintf(w, "Settings: file=%s version=%s appIds=%d\n\nPackages:\n", m.store.settingsFile(), settingsVersion, len(m.uids))
	for _, app := range m.Apps() {
		app.dump(w)
	}
	if len(m.Rejected) > 0 {
		fmt.Fprintln(w, "\nRejected packages:")
	}
	for _, r := range m.Rejected {
		fmt.Fprintf(w, "  %s: %v\n", r.Name, r.Err)
	}
}

func (a *App) dump(w io.Writer) {
	fmt.Fprintf(w, "  Package [%s]:\n    userId=%d\n    codePath=%s/%[1]s\n", a.Name, a.UID, packages.AppDir)
	fmt.Fprintf(w, "    primaryCpuAbi=%s\n    abis=%s\n", a.ABI, strings.Join(a.ABIs, ","))
	fmt.Fprintf(w, "    dataDir=%s\n    persistent=%t preloadHook=%t\n", a.DataDir, a.Persistent, a.Preload != nil)
	for _, activity := range a.Activities {
		fmt.Fprintf(w, "    Activity %s\n", activity.Component)
		for _, f := range activity.Filters {
			fmt.Fprintf(w, "      filter priority=%d\n", f.Priority)
			dumpList(w, "Action", f.Actions)
			dumpList(w, "Category", f.Categories)
			dumpList(w, "Scheme", f.Schemes)
			dumpList(w, "Type", f.Types)
		}
	}
}

func dumpList(w io.Writer, label string, values []string) {
	for _, v := range values {
		fmt.Fprintf(w, "        %s: %q\n", label, v)
	}
}
