package app

import (
	"errors"
	"os"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/rc/aid"
)

// setEnvironment gives the process what Go's library looks for: a home, a user's name and a time zone.
func setEnvironment(info aidl.ApplicationInfo) {
	err := errors.Join(os.Chdir(info.DataDir), os.Setenv("HOME", info.DataDir), os.Setenv("USER", aid.Name(uint32(info.UID))))
	if err != nil {
		logger.Warnf("The data folder is not usable: %v", err)
	}
	name := property.Get("persist.sys.timezone")
	if name == "" {
		return
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		logger.Infof("Local time is UTC, since persist.sys.timezone is an %v", err)
		return
	}
	time.Local = zone
}
