package systemserver

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/activity"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/pm"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/window"
	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// targetSDK is the API level of Android 12, whose behaviour apps get.
const targetSDK = 31

// activitySystem carries out the activity manager's decisions.
type activitySystem struct {
	*server
	starting map[*pm.App]bool // whose span in the boot trace is open
}

func newActivitySystem(s *server) activitySystem {
	return activitySystem{s, map[*pm.App]bool{}}
}

// slowness stretches every time limit, as it does on Android's emulators.
func slowness() time.Duration {
	return time.Duration(min(max(property.GetInt("ro.hw_timeout_multiplier", 1), 1), 1000))
}

func (activitySystem) Now() time.Duration { return trace.Now() }

func (s activitySystem) After(d time.Duration, f func()) (stop func()) { return s.after(d, f) }

func (s activitySystem) Spawn(seq activity.Seq, app *pm.App) {
	argument := aidl.SeqArgument + strconv.FormatInt(int64(seq), 10)
	class, args := aidl.ActivityThreadClass, []string{argument}
	if app.Standalone || app.Elsewhere {
		class, args = entry(app, argument)
	}
	request := spawnRequest(app, class, args)
	go func() {
		child, err := s.zygotes.Start(app.ABI, request)
		s.loop.Post(func() { s.activities.Spawned(seq, child.PID, err) })
	}()
}

func spawnRequest(app *pm.App, class string, args []string) *zygotewire.Spawn {
	return &zygotewire.Spawn{
		UID:              zygotewire.Some(app.UID),
		GID:              zygotewire.Some(app.UID),
		Groups:           []uint32{fixedid.Inet, fixedid.Everybody},
		NiceName:         app.Name,
		PackageName:      app.Name,
		AppDataDir:       app.DataDir,
		TargetSDKVersion: targetSDK,
		SEInfo:           selabel.DefaultSEInfo,
		MountExternal:    zygotewire.MountExternalDefault,
		Class:            class,
		Args:             args,
	}
}

func (activitySystem) Kill(pid int) { kill(pid) }

func (activitySystem) Alive(pid int) bool { return !errors.Is(unix.Kill(pid, 0), unix.ESRCH) }

// kill leaves the app's descendants to its zygote, which empties the cgroup of each child that it reaps.
func kill(pid int) {
	if pid <= 0 {
		return // to kill(2) these mean whole groups, ours among them
	}
	if err := unix.Kill(pid, unix.SIGKILL); err != nil && !errors.Is(err, unix.ESRCH) {
		activityLogger.Errorf("Unable to kill pid %d: %v", pid, err)
	}
}

func (s activitySystem) Arrange(windows []window.Window) { s.arrange(windows) }

func (s activitySystem) Report(e activity.Event) {
	const user = 0
	switch e.Kind {
	case activity.ProcessStarting:
		s.starting[e.App] = true
		trace.Record(control.Event{Phase: control.Begin, Kind: control.App, Name: e.App.Name, Detail: e.App.ABI})
	case activity.ProcessAttached:
		activityLogger.Infof("Start proc %d:%s/u0a%d for %s", e.PID, e.App.Name, e.App.UID-fixedid.AppStart, e.Detail)
		log.Event(eventtag.AMProcStart, log.Int(user), log.Int(e.PID), log.Int(e.App.UID), log.String(e.App.Name))
	case activity.ProcessRunning:
		s.endSpan(e.App)
		log.Event(eventtag.AMProcBound, log.Int(user), log.Int(e.PID), log.String(e.App.Name))
	case activity.ProcessEnded:
		s.endSpan(e.App)
		activityLogger.Infof("Process %s (pid %d) %s", e.App.Name, e.PID, e.Detail)
		if e.PID != 0 {
			activityLogger.Infof("Process %s (pid %d) has died", e.App.Name, e.PID) // the words that log viewers look for
		}
		log.Event(eventtag.AMProcDied, log.Int(user), log.Int(e.PID), log.String(e.App.Name))
		if strings.HasPrefix(e.Detail, "died") {
			s.explainDeath(e)
		}
	case activity.ActivityResumed:
		activityLogger.Infof("Displayed %s", e.Detail)
	case activity.BootCompleted:
		close(s.appsUp)
	case activity.BootFailed:
		activityLogger.Errorf("The boot cannot complete: %s %s", e.App.Name, e.Detail)
		if s.firstBoot {
			trace.Mark(control.Fatal, e.App.Name, e.Detail)
		}
	}
}

func (s activitySystem) endSpan(app *pm.App) {
	if s.starting[app] {
		delete(s.starting, app)
		trace.Record(control.Event{Phase: control.End, Kind: control.App, Name: app.Name})
	}
}
