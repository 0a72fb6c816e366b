package systemserver

import (
	"slices"
	"strconv"
	"sync"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/internal/control"
)

var packageLogger = log.Logger{Tag: "PackageManager", Buffer: log.System}

func (s *server) startPackage() *binder.Object {
	s.progress(eventtag.BootProgressPMSStart)
	s.progress(eventtag.BootProgressPMSSystemScanStart)
	installed := packages.Installed()
	s.progress(eventtag.BootProgressPMSDataScanStart)
	var err error
	if s.apps, err = pm.New(installed, slices.Concat(zygoteABIs()), "/data", s.describe); err != nil {
		packageLogger.Errorf("%v", err)
		trace.Mark(control.Failure, aidl.PackageService, err.Error())
	}
	for _, r := range s.apps.Rejected {
		packageLogger.Errorf("Rejected %s: %v", r.Name, r.Err)
		trace.Mark(control.Failure, r.Name, control.NotInstalled+r.Err.Error())
	}
	s.progress(eventtag.BootProgressPMSScanEnd)
	object := aidl.ServePackageManager(packageService{s, new(sync.Mutex)})
	object.Dump = s.dumper(s.apps.Dump)
	s.progress(eventtag.BootProgressPMSReady)
	return object
}

// zygoteABIs returns the ABIs of the zygote that forked this process, and those of the other, if there is one.
func zygoteABIs() (primary, secondary []string) {
	return packages.ABIs(strconv.IntSize), packages.ABIs(64 + 32 - strconv.IntSize)
}

// packageService carries binder calls over to the package manager.
type packageService struct {
	*server
	changing *sync.Mutex // held for the whole of an install, an uninstall or a clear
}

func (s packageService) GetInstalledApplications() (infos []aidl.ApplicationInfo) {
	s.loop.Call(func() {
		for _, app := range s.apps.Apps() {
			infos = append(infos, applicationInfo(app))
		}
	})
	return infos
}

func (s packageService) QueryIntentActivities(c binder.Caller, intent content.Intent) (components []string) {
	s.loop.Call(func() {
		for _, match := range s.apps.Query(packages.Activity, intent, s.apps.Sender(c.UID)) {
			components = append(components, match.Name.String())
		}
	})
	return components
}

func (s packageService) ResolveIntent(c binder.Caller, intent content.Intent) (name string, err error) {
	var component *packages.Component
	s.loop.Call(func() { component, err = s.apps.Resolve(packages.Activity, intent, s.apps.Sender(c.UID)) })
	if err != nil {
		return "", err
	}
	return component.Name.String(), nil
}

func applicationInfo(app *pm.App) aidl.ApplicationInfo {
	return aidl.ApplicationInfo{
		Package:    app.Name,
		UID:        app.UID,
		DataDir:    app.DataDir,
		CodePath:   app.Dir,
		System:     app.System,
		Standalone: app.Standalone,
	}
}
