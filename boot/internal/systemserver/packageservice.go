package systemserver

import (
	"slices"
	"strconv"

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

func (s *server) startPackage() *binder.Object {
	logger := log.Logger{Tag: "PackageManager", Buffer: log.System}
	s.progress(eventtag.BootProgressPMSStart)
	s.progress(eventtag.BootProgressPMSSystemScanStart)
	installed := packages.Installed()
	for _, r := range installed.Rejected {
		logger.Errorf("Rejected %s: %v", r.Name, r.Err)
		trace.Mark(control.Failure, r.Name, "not installed: "+r.Err.Error())
	}
	s.progress(eventtag.BootProgressPMSDataScanStart)
	var err error
	if s.apps, err = pm.New(installed, slices.Concat(zygoteABIs()), "/data"); err != nil {
		logger.Errorf("%v", err)
		trace.Mark(control.Failure, aidl.PackageService, err.Error())
	}
	s.progress(eventtag.BootProgressPMSScanEnd)
	object := aidl.ServePackageManager(packageService{s.apps})
	object.Dump = s.dumper(s.apps.Dump)
	s.progress(eventtag.BootProgressPMSReady)
	return object
}

// zygoteABIs returns the ABIs of the zygote that forked this process, and those of the other, if there is one.
func zygoteABIs() (primary, secondary []string) {
	return packages.ABIs(strconv.IntSize), packages.ABIs(64 + 32 - strconv.IntSize)
}

// packageService needs no looper, since the package manager never changes.
type packageService struct{ apps *pm.Manager }

func (s packageService) GetInstalledApplications() []aidl.ApplicationInfo {
	var infos []aidl.ApplicationInfo
	for _, app := range s.apps.Apps() {
		infos = append(infos, applicationInfo(app))
	}
	return infos
}

func (s packageService) QueryIntentActivities(intent content.Intent) []string {
	var components []string
	for _, match := range s.apps.Query(intent) {
		components = append(components, match.Component.String())
	}
	return components
}

func (s packageService) ResolveIntent(intent content.Intent) (string, error) {
	component, err := s.apps.Resolve(intent)
	return component.String(), err
}

func applicationInfo(app *pm.App) aidl.ApplicationInfo {
	return aidl.ApplicationInfo{Package: app.Name, UID: app.UID, DataDir: app.DataDir}
}
