package systemserver

import (
	"errors"
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// These methods run one at a time on their callers' binder threads. Only the
// steps that touch the managers go to the looper, which must not wait for a process.

func (s packageService) InstallPackage(c binder.Caller, file *os.File, replace bool) error {
	if err := enforce(c, "INSTALL_PACKAGES"); err != nil {
		return err
	}
	s.changing.Lock()
	defer s.changing.Unlock()

	staged, err := s.apps.Stage(file)
	if err != nil {
		return err
	}
	defer staged.Discard()
	var old, app *pm.App
	s.loop.Call(func() {
		old = s.apps.App(staged.Name)
		app, err = s.apps.Prepare(staged.Package)
	})
	if err != nil {
		return err
	}
	if old != nil && !replace {
		return pm.Failure{Code: "INSTALL_FAILED_ALREADY_EXISTS", Err: fmt.Errorf("%s is installed, and -R forbids replacing it", app.Name)}
	}

	// The old version stops first, since the new one's init may want its port or its files.
	s.withdraw(app.Name)
	if err := staged.Commit(app, s.describe); err != nil {
		s.admit(old)
		if old == nil {
			_ = os.Remove(app.DataDir) // unless it holds what an earlier install kept
		}
		return err
	}
	s.admit(app)
	packageLogger.Infof("Installed %s for %s, with uid %d", app.Name, app.ABI, app.UID)
	if old == nil {
		s.announce(packageIntent(content.ActionPackageAdded, app.Name))
	} else {
		s.announceReplacement(app.Name)
	}
	return nil
}

func (s packageService) DeletePackage(c binder.Caller, name string, keepData bool) error {
	if err := enforce(c, "DELETE_PACKAGES"); err != nil {
		return err
	}
	s.changing.Lock()
	defer s.changing.Unlock()

	failure := func(err error) error { return pm.Failure{Code: "DELETE_FAILED_INTERNAL_ERROR", Err: err} }
	var app, original *pm.App
	s.loop.Call(func() { app, original = s.apps.App(name), s.apps.Original(name) })
	switch {
	case s.apps.IsInstalled(name): // even if it was rejected
	case app != nil:
		return failure(fmt.Errorf("%s is part of the image; take its app block out of the target", name))
	default:
		return failure(fmt.Errorf("%s is not installed", name))
	}

	s.withdraw(name)
	if err := s.apps.Remove(name); err != nil {
		s.admit(app)
		return failure(err)
	}
	packageLogger.Infof("Uninstalled %s", name)
	s.admit(original)
	if original != nil {
		s.announceReplacement(name)
		return nil
	}
	s.announce(packageIntent(content.ActionPackageRemoved, name))
	if keepData || app == nil {
		return nil
	}
	if err := errors.Join(s.clearData(app), os.Remove(app.DataDir)); err != nil {
		return failure(fmt.Errorf("the app is gone, but its data is not: %w", err))
	}
	return nil
}

func (s packageService) ClearApplicationUserData(c binder.Caller, name string) (err error) {
	if err := enforce(c, "CLEAR_APP_USER_DATA"); err != nil {
		return err
	}
	s.changing.Lock()
	defer s.changing.Unlock()

	var app *pm.App
	s.loop.Call(func() {
		if app = s.apps.App(name); app == nil {
			err = s.apps.Missing(name)
		}
	})
	if err != nil {
		return err
	}
	s.withdraw(name)
	defer s.admit(app)
	return s.clearData(app)
}

// withdraw returns once the app's process has gone. Nothing can start it until admit.
func (s *server) withdraw(name string) {
	var pid int
	s.loop.Call(func() { pid = s.activities.Withdraw(name) })
	if pid != 0 {
		awaitExit(pid)
	}
}

func (s *server) admit(app *pm.App) { s.loop.Call(func() { s.activities.Admit(app) }) }

func packageIntent(action, name string) content.Intent {
	return content.Intent{Action: action, Data: "package:" + name}
}

func (s *server) announceReplacement(name string) {
	s.announce(packageIntent(content.ActionPackageReplaced, name))
	s.announce(content.Intent{Action: content.ActionMyPackageReplaced, Package: name})
}

// announce sends one of the system's broadcasts.
func (s *server) announce(intent content.Intent) {
	s.loop.Post(func() {
		if err := s.activities.Broadcast(fixedid.System, intent, nil); err != nil {
			activityLogger.Errorf("Unable to broadcast %s: %v", intent, err)
		}
	})
}
