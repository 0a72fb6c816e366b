package systemserver

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/settings"
)

func startSettings() *binder.Object {
	return aidl.ServeSettings(settingsService{&settings.Store{Path: "/data/system/settings"}})
}

// settingsService keeps off the looper, which must not wait for the disk.
type settingsService struct{ store *settings.Store }

func (s settingsService) ListSettings(namespace string) ([]string, error) {
	return s.store.List(namespace)
}

func (s settingsService) GetSetting(namespace, name string) (string, bool, error) {
	return s.store.Get(namespace, name)
}

func (s settingsService) PutSetting(c binder.Caller, namespace, name, value string) error {
	if err := enforce(c, "WRITE_SECURE_SETTINGS"); err != nil {
		return err
	}
	return s.store.Put(namespace, name, value)
}

func (s settingsService) DeleteSetting(c binder.Caller, namespace, name string) (bool, error) {
	if err := enforce(c, "WRITE_SECURE_SETTINGS"); err != nil {
		return false, err
	}
	return s.store.Delete(namespace, name)
}
