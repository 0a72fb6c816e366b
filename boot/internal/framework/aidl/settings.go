package aidl

import "github.com/zygoboot/zygoboot/boot/binder"

// Android reaches its settings through a content provider, so this interface has a name of ours.
const iSettings binder.Interface = "com.zygoboot.ISettings"

const (
	listSettings = binder.FirstCall + iota
	getSetting
	putSetting
	deleteSetting
)

// A SettingsServer implements ISettings.
type SettingsServer interface {
	ListSettings(namespace string) (lines []string, err error)
	GetSetting(namespace, name string) (value string, found bool, err error)
	PutSetting(c binder.Caller, namespace, name, value string) error
	DeleteSetting(c binder.Caller, namespace, name string) (found bool, err error)
}

// ServeSettings returns the object to publish for s.
func ServeSettings(s SettingsServer) *binder.Object {
	return &binder.Object{Interface: iSettings, Methods: binder.Methods{
		listSettings: func(c *binder.Call) error {
			namespace := c.Data.ReadString()
			return checked(c, func() error {
				lines, err := s.ListSettings(namespace)
				c.Reply.WriteStrings(lines)
				return err
			})
		},
		getSetting: func(c *binder.Call) error {
			namespace, name := c.Data.ReadString(), c.Data.ReadString()
			return checked(c, func() error {
				value, found, err := s.GetSetting(namespace, name)
				c.Reply.WriteString(value)
				c.Reply.WriteBool(found)
				return err
			})
		},
		putSetting: func(c *binder.Call) error {
			namespace, name, value := c.Data.ReadString(), c.Data.ReadString(), c.Data.ReadString()
			return checked(c, func() error { return s.PutSetting(c.Caller, namespace, name, value) })
		},
		deleteSetting: func(c *binder.Call) error {
			namespace, name := c.Data.ReadString(), c.Data.ReadString()
			return checked(c, func() error {
				found, err := s.DeleteSetting(c.Caller, namespace, name)
				c.Reply.WriteBool(found)
				return err
			})
		},
	}}
}

// Settings is a client of ISettings.
type Settings struct{ binder.Binder }

// GetSettings finds the service, waiting a while if system_server is starting.
func GetSettings() (Settings, error) {
	service, err := getService(SettingsService)
	return Settings{service}, err
}

func (s Settings) call(code uint32, args ...string) (*binder.Parcel, error) {
	return iSettings.Call(s.Binder, code, func(p *binder.Parcel) {
		for _, arg := range args {
			p.WriteString(arg)
		}
	})
}

// List returns a namespace's settings as NAME=VALUE, by name.
func (s Settings) List(namespace string) ([]string, error) {
	reply, err := s.call(listSettings, namespace)
	if err != nil {
		return nil, err
	}
	return reply.ReadStrings(), reply.Err()
}

// Get returns one setting.
func (s Settings) Get(namespace, name string) (value string, found bool, err error) {
	reply, err := s.call(getSetting, namespace, name)
	if err != nil {
		return "", false, err
	}
	return reply.ReadString(), reply.ReadBool(), reply.Err()
}

// Put returns once the setting is on disk.
func (s Settings) Put(namespace, name, value string) error {
	return void(s.call(putSetting, namespace, name, value))
}

// Delete removes a setting, and reports whether there was one.
func (s Settings) Delete(namespace, name string) (found bool, err error) {
	reply, err := s.call(deleteSetting, namespace, name)
	if err != nil {
		return false, err
	}
	return reply.ReadBool(), reply.Err()
}
