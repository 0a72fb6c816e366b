package aidl

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

const iPackageManager binder.Interface = "android.content.pm.IPackageManager"

const (
	getInstalledApplications = binder.FirstCall + iota
	queryIntentActivities
	resolveIntent
)

// A PackageManagerServer implements IPackageManager.
type PackageManagerServer interface {
	GetInstalledApplications() []ApplicationInfo
	QueryIntentActivities(content.Intent) (components []string)
	ResolveIntent(content.Intent) (component string, err error)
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
			return infallible(c, func() { c.Reply.WriteStrings(s.QueryIntentActivities(intent)) })
		},
		resolveIntent: func(c *binder.Call) error {
			intent := readIntent(c.Data)
			return checked(c, func() error {
				component, err := s.ResolveIntent(intent)
				c.Reply.WriteString(component)
				return err
			})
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
