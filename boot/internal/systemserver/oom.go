package systemserver

import (
	"os"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/systemserver/activity"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
)

// SetScore leaves the work to the app's zygote, which is root, as Android leaves it to lmkd.
func (s activitySystem) SetScore(app *pm.App, pid, score int) {
	s.scores.Post(func() {
		if err := s.zygotes.SetOOMScore(app.ABI, pid, score); err != nil {
			activityLogger.Debugf("Unable to set the oom score of %d:%s, which may have died: %v", pid, app.Name, err)
		}
	})
}

// explainDeath finds out, in the background, whether the kernel killed a process for want of memory.
func (s activitySystem) explainDeath(e activity.Event) {
	go func() {
		// Nearly always the kernel has killed nothing, and then its log need not be read.
		counters, _ := os.ReadFile("/proc/vmstat")
		if strings.Contains(string(counters), "\noom_kill 0\n") {
			return
		}
		if killed, err := s.zygotes.WasOOMKilled(e.App.ABI, e.PID); err == nil && killed {
			activityLogger.Warnf("Process %s (pid %d) %s", e.App.Name, e.PID, activity.LowMemory)
			s.loop.Post(func() { s.activities.KilledForMemory(e.PID) })
		}
	}()
}
