// Package aidl holds what AIDL would generate for the framework's interfaces:
// for each, a client and the function that makes a binder object of a server.
//
//	activities, err := aidl.GetActivityManager()
//	err = activities.ForceStopPackage("com.zygoboot.settings")
//
// The interfaces bear Android's names, but their methods are a subset with
// numbers and arguments of their own. An installed app outlives the system that
// packed it, so a method that apps call or serve may be added but not changed.
package aidl

import (
	"context"
	"fmt"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

// The names under which system_server publishes its services.
const (
	ActivityService = "activity"
	MeminfoService  = "meminfo"
	PackageService  = "package"
	PowerService    = "power"
	SettingsService = "settings"
	WindowService   = "window"
)

// patience covers a restart of system_server on a slow emulator.
const patience = 20 * time.Second

func getService(name string) (binder.Binder, error) {
	// Nearly always it is there, and then no timer is needed.
	if service, err := servicemanager.Check(name); err == nil {
		return service, nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	service, err := servicemanager.Wait(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("system_server is not running; see `logcat -d -b system -b crash`: %w", err)
	}
	return service, nil
}

// void drops the reply of a method that returns nothing.
func void(_ *binder.Parcel, err error) error { return err }

// checked runs act only if every argument of the call could be read.
func checked(c *binder.Call, act func() error) error {
	if err := c.Data.Err(); err != nil {
		return err
	}
	return act()
}

// infallible is like checked for a method that cannot fail.
func infallible(c *binder.Call, act func()) error {
	return checked(c, func() error {
		act()
		return nil
	})
}
