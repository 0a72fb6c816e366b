package systemserver

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/looper"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/power"
	"github.com/zygoboot/zygoboot/boot/property"
)

func (s *server) startPower() *binder.Object {
	service := &powerService{loop: s.loop}
	object := aidl.ServePowerManager(service)
	object.Dump = s.dumper(func(w io.Writer, _ []string) {
		service.locks.Dump(w, trace.Now())
		// The system never sleeps, so a screen is always on.
		fmt.Fprintf(w, "\n  mWakefulness=Awake\n  mHoldingDisplaySuspendBlocker=%t\n", s.display != nil)
	})
	return object
}

type powerService struct {
	loop  *looper.Looper
	locks power.WakeLocks[binder.Binder]
}

func (s *powerService) AcquireWakeLock(c binder.Caller, token binder.Binder, tag string) (err error) {
	defer token.Release() // the link holds it from here on
	// Linking on the looper puts the death of the holder after the acquisition, however soon it comes.
	s.loop.Call(func() {
		var unlink func()
		unlink, err = token.LinkToDeath(func() { s.loop.Post(func() { s.locks.Release(token) }) })
		if err != nil {
			return
		}
		if err = s.locks.Acquire(token, power.WakeLock{Tag: tag, UID: c.UID, PID: c.PID, Since: trace.Now()}, unlink); err != nil {
			unlink()
		}
	})
	return err
}

func (s *powerService) ReleaseWakeLock(token binder.Binder) {
	defer token.Release()
	s.loop.Call(func() { s.locks.Release(token) })
}

func (s *powerService) Reboot(c binder.Caller, reason string) error {
	return powerControl(c, "reboot", reason)
}

func (s *powerService) Shutdown(c binder.Caller, reason string) error {
	return powerControl(c, "shutdown", reason)
}

// powerControl leaves the work to init, which stops the services in order and syncs /data.
func powerControl(c binder.Caller, command, reason string) error {
	if err := enforce(c, "REBOOT"); err != nil {
		return err
	}
	if reason != "" {
		command += "," + reason
	}
	logger.Infof("%q requested by pid %d, uid %d", command, c.PID, c.UID)
	return property.Set("sys.powerctl", command)
}
