package commands

import (
	"fmt"
	"io"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

const amUsage = `usage: am start [-W] [-S] [--activity-clear-task] INTENT
       am startservice INTENT
       am stopservice INTENT
       am broadcast INTENT
       am force-stop PACKAGE

  -W                     wait for the launch, and print its state and time
  -S                     force-stop the app first
  --activity-clear-task  finish the app's activities and create this one anew

` + intentUsage

// AM is the activity manager's command.
func AM(args []string) int { return run(am, amUsage, args) }

func am(out io.Writer, args []string) error {
	switch name, args := subcommand(args); name {
	case "start", "start-activity":
		return amStart(out, args)
	case "startservice", "start-service", "start-foreground-service":
		return withIntent(out, args, "Starting service:", aidl.ActivityManager.StartService)
	case "stopservice", "stop-service":
		return withIntent(out, args, "Stopping service:", func(activities aidl.ActivityManager, intent content.Intent) error {
			wasStarted, err := activities.StopService(intent)
			if wasStarted {
				fmt.Fprintln(out, "Service stopped")
			} else if err == nil {
				fmt.Fprintln(out, "Service not stopped: was not running.")
			}
			return err
		})
	case "broadcast":
		return withIntent(out, args, "Broadcasting:", func(activities aidl.ActivityManager, intent content.Intent) error {
			err := activities.BroadcastIntentAndWait(intent)
			if err == nil {
				fmt.Fprintln(out, "Broadcast completed: result=0")
			}
			return err
		})
	case "force-stop":
		_, name, err := onePackage(args, "")
		if err != nil {
			return err
		}
		activities, err := aidl.GetActivityManager()
		if err != nil {
			return err
		}
		return activities.ForceStopPackage(name)
	default:
		return unknownCommand(name)
	}
}

// withIntent announces the intent in args, and makes a request of it.
func withIntent(out io.Writer, args []string, doing string, request func(aidl.ActivityManager, content.Intent) error) error {
	intent, err := parseIntent(args, nil)
	if err != nil {
		return err
	}
	activities, err := aidl.GetActivityManager()
	if err != nil {
		return err
	}
	fmt.Fprintln(out, doing, intent)
	return request(activities, intent)
}

func amStart(out io.Writer, args []string) error {
	var wait, stop, clearTask bool
	intent, err := parseIntent(args, map[string]*bool{"-W": &wait, "-S": &stop, "--activity-clear-task": &clearTask})
	if err != nil {
		return err
	}
	activities, err := aidl.GetActivityManager()
	if err != nil {
		return err
	}
	if stop {
		name, err := packageOf(intent)
		if err != nil {
			return err
		}
		fmt.Fprintln(out, "Stopping:", name)
		if err := activities.ForceStopPackage(name); err != nil {
			return err
		}
	}
	fmt.Fprintln(out, "Starting:", intent)
	if !wait {
		return activities.StartActivity(intent, clearTask)
	}
	began := time.Now()
	launch, err := activities.StartActivityAndWait(intent, clearTask)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Status: ok\nLaunchState: %s\nActivity: %s\nTotalTime: %d\nWaitTime: %d\nComplete\n",
		launch.State, launch.Component, launch.Time.Milliseconds(), time.Since(began).Milliseconds())
	return nil
}

func packageOf(intent content.Intent) (string, error) {
	packages, err := aidl.GetPackageManager()
	if err != nil {
		return "", err
	}
	name, err := packages.ResolveIntent(intent)
	if err != nil {
		return "", err
	}
	component, err := content.ParseComponent(name)
	return component.Package, err
}
