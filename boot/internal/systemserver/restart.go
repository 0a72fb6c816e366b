package systemserver

import (
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

// anotherIsRunning keeps a system_server that somebody has asked for by its
// class from taking the names of the real one, and leaving none when it ends.
func anotherIsRunning() bool {
	service, err := servicemanager.Check(aidl.ActivityService)
	if err != nil {
		return false
	}
	defer service.Release()
	return binder.Ping(service) == nil // servicemanager may not have heard of a death yet
}

// killSurvivors ends the apps of the last system_server. Those of the secondary
// zygote exit when they hear of its death, but a stopped one hears nothing.
func (s *server) killSurvivors() {
	processes, err := procfs.Proc.Processes()
	if err != nil {
		logger.Warnf("Unable to look for the apps of the last start: %v", err)
	}
	for _, p := range processes {
		if app := s.apps.App(p.Name()); app != nil && app.UID == p.UID {
			activityLogger.Infof("Killing %d:%s, left from the last start", p.PID, app.Name)
			kill(p.PID)
		}
	}
}
