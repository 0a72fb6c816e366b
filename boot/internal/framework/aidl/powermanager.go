package aidl

import "github.com/zygoboot/zygoboot/boot/binder"

const iPowerManager binder.Interface = "android.os.IPowerManager"

const (
	acquireWakeLock = binder.FirstCall + iota
	releaseWakeLock
	reboot
	shutdown
)

// A PowerManagerServer implements IPowerManager. A wake lock is named by a
// token, an object of its holder, whose death tells that the holder has gone.
// The server owns each reference to a token that it is given.
type PowerManagerServer interface {
	AcquireWakeLock(c binder.Caller, token binder.Binder, tag string) error
	ReleaseWakeLock(token binder.Binder)
	Reboot(c binder.Caller, reason string) error
	Shutdown(c binder.Caller, reason string) error
}

// ServePowerManager returns the object to publish for s.
func ServePowerManager(s PowerManagerServer) *binder.Object {
	errNoToken := binder.NullPointer.Errorf("a wake lock needs a token")
	return &binder.Object{Interface: iPowerManager, Methods: binder.Methods{
		acquireWakeLock: func(c *binder.Call) error {
			token, tag := c.Data.ReadBinder(), c.Data.ReadString()
			if token == nil {
				return errNoToken
			}
			return checked(c, func() error { return s.AcquireWakeLock(c.Caller, token, tag) })
		},
		releaseWakeLock: func(c *binder.Call) error {
			token := c.Data.ReadBinder()
			if token == nil {
				return errNoToken
			}
			return infallible(c, func() { s.ReleaseWakeLock(token) })
		},
		reboot: func(c *binder.Call) error {
			reason := c.Data.ReadString()
			return checked(c, func() error { return s.Reboot(c.Caller, reason) })
		},
		shutdown: func(c *binder.Call) error {
			reason := c.Data.ReadString()
			return checked(c, func() error { return s.Shutdown(c.Caller, reason) })
		},
	}}
}

// A PowerManager is a client of IPowerManager.
type PowerManager struct{ binder.Binder }

// GetPowerManager finds the service, waiting a while if system_server is starting.
func GetPowerManager() (PowerManager, error) {
	service, err := getService(PowerService)
	return PowerManager{service}, err
}

// AcquireWakeLock holds a lock until token is released or this process ends.
func (m PowerManager) AcquireWakeLock(token *binder.Object, tag string) error {
	return void(iPowerManager.Call(m.Binder, acquireWakeLock, func(p *binder.Parcel) {
		p.WriteBinder(token)
		p.WriteString(tag)
	}))
}

// ReleaseWakeLock does nothing if token holds no lock.
func (m PowerManager) ReleaseWakeLock(token *binder.Object) error {
	return void(iPowerManager.Call(m.Binder, releaseWakeLock, func(p *binder.Parcel) { p.WriteBinder(token) }))
}

// Reboot asks for a reboot. The reason may be empty.
func (m PowerManager) Reboot(reason string) error {
	return void(iPowerManager.Call(m.Binder, reboot, func(p *binder.Parcel) { p.WriteString(reason) }))
}

// Shutdown asks for a power-off. The reason may be empty.
func (m PowerManager) Shutdown(reason string) error {
	return void(iPowerManager.Call(m.Binder, shutdown, func(p *binder.Parcel) { p.WriteString(reason) }))
}
