// Package systemserver is com.android.server.SystemServer, the zygote's first
// child. It connects the package, activity, window and power managers, which
// only decide, to binder, the zygotes, the log and the clock.
//
//	class.Register(systemserver.Class, systemserver.Main)
//
// One looper owns the state of all four. Binder threads hand it their calls.
package systemserver

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/looper"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/activity"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/zygoteprocess"
	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
	"github.com/zygoboot/zygoboot/internal/control"
)

// Class is the name under which the zygote looks for [Main].
const Class = "com.android.server.SystemServer"

// startCount counts the starts of system_server since the kernel's.
const startCount = "sys.system_server.start_count"

var logger = log.Logger{Tag: "SystemServer", Buffer: log.System}

type server struct {
	loop       *looper.Looper
	zygotes    *zygoteprocess.Client
	apps       *pm.Manager
	windows    window.Manager
	input      *window.Dispatcher
	display    display   // nil on a system without one
	waiters    []*func() // for the screen to show the activity in front
	activities *activity.Manager
	scores     *looper.Looper // sends oom scores to the zygotes, in order

	slowness  time.Duration
	firstBoot bool          // as opposed to a restart of the runtime
	appsUp    chan struct{} // closed once every boot app runs
}

// Main runs system_server. It returns only if that cannot go on.
func Main([]string) error {
	starts := property.GetInt(startCount, 0) + 1
	if starts > 1 && anotherIsRunning() {
		return errors.New("system_server is running already; kill it to have its zygote start another")
	}
	if err := log.RedirectStdio(); err != nil {
		logger.Warnf("%v", err)
	}
	s := &server{
		loop:      looper.New(),
		scores:    looper.New(),
		zygotes:   zygoteprocess.New(property.Get("ro.zygote")),
		slowness:  slowness(),
		firstBoot: starts == 1,
		appsUp:    make(chan struct{}),
	}
	logger.Infof("Entered the Android system server (start %d)", starts)
	log.Event(eventtag.SystemServerStart, log.Int(starts), log.Long(trace.Now().Milliseconds()), log.Long(trace.Now().Milliseconds()))
	s.progress(eventtag.BootProgressSystemRun)
	if err := property.Set(startCount, strconv.Itoa(starts)); err != nil {
		return err
	}
	if err := s.startServices(); err != nil {
		return err
	}
	if !s.firstBoot {
		s.killSurvivors()
	}
	s.progress(eventtag.BootProgressAMSReady)
	s.activities.Boot()
	go s.loop.Loop()
	go s.sendHeartbeats()
	if err := s.finishBoot(); err != nil {
		return err
	}
	s.announce(content.Intent{Action: content.ActionBootCompleted})
	s.scores.Loop()
	return nil
}

func (s *server) startServices() error {
	services := []struct {
		step, name string
		start      func() *binder.Object
	}{
		{"PowerManagerService", aidl.PowerService, s.startPower},
		{"PackageManagerService", aidl.PackageService, s.startPackage},
		{"WindowManagerService", aidl.WindowService, s.startWindow},
		{"ActivityManagerService", aidl.ActivityService, s.startActivity},
		{"SettingsProvider", aidl.SettingsService, startSettings},
		{"MemBinder", aidl.MeminfoService, s.startMeminfo},
	}
	for _, service := range services {
		end := trace.Span(control.SystemService, service.step, "")
		if err := servicemanager.Add(service.name, service.start()); err != nil {
			return fmt.Errorf("start %s: %w", service.step, err)
		}
		end()
	}
	return nil
}

// finishBoot waits for the zygotes while the boot apps start, since an app of
// the primary zygote has no need of the secondary.
func (s *server) finishBoot() error {
	end := trace.Span(control.SystemService, "WaitForZygotes", "")
	if err := s.zygotes.Wait(); err != nil {
		return err
	}
	if _, secondary := zygoteABIs(); len(secondary) > 0 {
		// It may be lazy, and its first app should not have to pay for the preload.
		if err := s.zygotes.PreloadDefault(secondary[0]); err != nil {
			logger.Warnf("Unable to preload the secondary zygote: %v", err)
		}
	}
	end()

	<-s.appsUp
	s.awaitHomeScreen()
	s.progress(eventtag.BootProgressEnableScreen)
	if err := s.zygotes.BootCompleted(); err != nil {
		return err
	}
	logger.Infof("Boot completed")
	if err := property.Set("dev.bootcomplete", "1"); err != nil {
		return err
	}
	return property.Set("sys.boot_completed", "1")
}

// progress logs a boot_progress event. A restart logs none, as on Android, so
// that tools which time the boot see each of them once.
func (s *server) progress(tag uint32) {
	if s.firstBoot {
		log.Event(tag, log.Long(trace.Now().Milliseconds()))
	}
}

// dumper has dump run on the looper, but into memory: a reader that stalls must not stall the system.
func (s *server) dumper(dump func(w io.Writer, args []string)) func(io.Writer, binder.Caller, []string) {
	return func(w io.Writer, caller binder.Caller, args []string) {
		var text bytes.Buffer
		if err := enforce(caller, "DUMP"); err != nil {
			fmt.Fprintln(&text, denial(caller, "DUMP"))
		} else {
			s.loop.Call(func() { dump(&text, args) })
		}
		_, _ = text.WriteTo(w) // a reader that has gone is no failure of ours
	}
}
