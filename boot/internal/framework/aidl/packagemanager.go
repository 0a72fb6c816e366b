package aidl

import (
	"os"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

const iPackageManager binder.Interface = "android.content.pm.IPackageManager"

const (
	getInstalledApplications = binder.FirstCall + iota
	queryIntentActivities
	resolveIntent
	installPackage
	deletePackage
	clearApplicationUserData
)

// A PackageManagerServer implements IPackageManager.
type PackageManagerServer interface {
	GetInstalledApplications() []ApplicationInfo
	QueryIntentActivities(c binder.Caller, intent content.Intent) (components []string)
	ResolveIntent(c binder.Caller, intent content.Intent) (component string, err error)
	InstallPackage(c binder.Caller, file *os.File, replace bool) error
	DeletePackage(c binder.Caller, name string, keepData bool) error
	ClearApplicationUserData(c binder.Caller, name string) error
}

// ServePackageManager returns the object to publish for s.
func ServePackageManager(s PackageManagerServer) *binder.Object {
	return &binder.Object{Interface: iPackageManager, Methods: binder.Methods{
		getInstalledApplications: func(c *binder.Call) error {
			binder.WriteList(c.Reply, s.GetInstalledApplications(), writeApplicationInfo)
			return nil
		},
		queryIntentActivities: func(c *binder.Call) error {
			intent := readIntent(c.Data)
			return infallible(c, func() { c.Reply.WriteStrings(s.QueryIntentActivities(c.Caller, intent)) })
		},
		resolveIntent: func(c *binder.Call) error {
			intent := readIntent(c.Data)
			return checked(c, func() error {
				component, err := s.ResolveIntent(c.Caller, intent)
				c.Reply.WriteString(component)
				return err
			})
		},
		installPackage: func(c *binder.Call) error {
			file, replace := c.Data.ReadFile(), c.Data.ReadBool()
			if file == nil {
				return binder.NullPointer.Errorf("installPackage needs a file")
			}
			defer file.Close()
			return checked(c, func() error { return s.InstallPackage(c.Caller, file, replace) })
		},
		deletePackage: func(c *binder.Call) error {
			name, keepData := c.Data.ReadString(), c.Data.ReadBool()
			return checked(c, func() error { return s.DeletePackage(c.Caller, name, keepData) })
		},
		clearApplicationUserData: func(c *binder.Call) error {
			name := c.Data.ReadString()
			return checked(c, func() error { return s.ClearApplicationUserData(c.Caller, name) })
		},
	}}
}

// A PackageManager is a client of IPackageManager.
type PackageManager struct{ binder.Binder }

// GetPackageManager finds the service, waiting a while if system_server is starting.
func GetPackageManager() (PackageManager, error) {
	service, err := getService(PackageService)
	return PackageManager{service}, err
}

// GetInstalledApplications returns every app, by name.
func (m PackageManager) GetInstalledApplications() ([]ApplicationInfo, error) {
	reply, err := iPackageManager.Call(m.Binder, getInstalledApplications, nil)
	if err != nil {
		return nil, err
	}
	return binder.ReadList(reply, readApplicationInfo), reply.Err()
}

// QueryIntentActivities returns the activities that accept the intent, the best first.
func (m PackageManager) QueryIntentActivities(intent content.Intent) ([]string, error) {
	reply, err := iPackageManager.Call(m.Binder, queryIntentActivities, func(p *binder.Parcel) { writeIntent(p, intent) })
	if err != nil {
		return nil, err
	}
	return reply.ReadStrings(), reply.Err()
}

// ResolveIntent returns the activity that the intent would start.
func (m PackageManager) ResolveIntent(intent content.Intent) (string, error) {
	reply, err := iPackageManager.Call(m.Binder, resolveIntent, func(p *binder.Parcel) { writeIntent(p, intent) })
	if err != nil {
		return "", err
	}
	return reply.ReadString(), reply.Err()
}

// Install returns once the app in file is on disk and can be started.
func (m PackageManager) Install(file *os.File, replace bool) error {
	return void(iPackageManager.Call(m.Binder, installPackage, func(p *binder.Parcel) {
		p.WriteFile(file)
		p.WriteBool(replace)
	}))
}

// Uninstall removes an app that was installed. If the image has one of that name, that comes back.
func (m PackageManager) Uninstall(name string, keepData bool) error {
	return void(iPackageManager.Call(m.Binder, deletePackage, func(p *binder.Parcel) {
		p.WriteString(name)
		p.WriteBool(keepData)
	}))
}

// ClearData stops an app and empties its data folder.
func (m PackageManager) ClearData(name string) error {
	return void(iPackageManager.Call(m.Binder, clearApplicationUserData, func(p *binder.Parcel) { p.WriteString(name) }))
}
