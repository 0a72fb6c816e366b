// Package probe holds apps that do what a test's intent tells them to.
package probe

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/app"
	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/log"
)

func init() {
	for _, name := range []string{"test.probe", "test.narrow"} {
		app.Register(app.App{
			Package: name,
			Preload: func() error {
				log.Logger{Tag: "ProbeHook"}.Infof("%s in %d", name, os.Getpid())
				return nil
			},
			Activities: []app.Activity{traced(".First"), traced(".Second"), {
				Name:        ".Do",
				Filters:     []app.Filter{{Actions: []string{app.ActionView}, Types: []string{"image/*"}}},
				OnCreate:    func(a *app.Instance) error { return do(a, a.Intent) },
				OnNewIntent: func(a *app.Instance, i app.Intent) { do(a, i) },
			}},
		})
	}
	app.Register(app.App{
		Package:    "test.badhook",
		Preload:    func() error { panic("no model file") },
		Activities: []app.Activity{{Name: ".Main"}},
	})

	// These are installed only where a test adds their folders to /system/app.
	app.Register(app.App{
		Package:    "test.doomed",
		Persistent: true,
		OnCreate:   func(*app.Context) error { return errors.New("no sensor") },
	})
	for i := range 100 {
		app.Register(app.App{Package: "test.many" + strconv.Itoa(i), Persistent: true})
	}
}

// traced returns an activity that prints each of its callbacks.
func traced(name string) app.Activity {
	say := func(callback string) func(*app.Instance) {
		return func(*app.Instance) { fmt.Println(name, callback) }
	}
	return app.Activity{
		Name: name,
		OnCreate: func(a *app.Instance) error {
			say("create")(a)
			return nil
		},
		OnStart: say("start"), OnResume: say("resume"), OnPause: say("pause"), OnStop: say("stop"), OnDestroy: say("destroy"),
		OnNewIntent: func(a *app.Instance, i app.Intent) {
			say("intent")(a)
			do(a, i)
		},
	}
}

var release func()

// do carries out the extra "do" with the extra "arg", and leaves the outcome in the file "result".
func do(a *app.Instance, intent app.Intent) error {
	var out []byte
	var err error
	switch arg := intent.Extras["arg"]; intent.Extras["do"] {
	case "sh":
		out, err = exec.Command("/system/bin/sh", "-c", arg).CombinedOutput()
	case "orphan":
		cmd := exec.Command("/system/bin/sleep", "1000")
		if err = cmd.Start(); err == nil {
			out = strconv.AppendInt(nil, int64(cmd.Process.Pid), 10)
		}
	case "dial":
		_, err = net.Dial("unix", arg)
	case "publish":
		err = a.Publish(arg, new(binder.Object))
	case "acquire":
		release, err = a.AcquireWakeLock(arg)
	case "release":
		release()
	case "start":
		err = a.StartActivity(app.Intent{Component: arg})
	case "finish":
		a.Finish()
	case "fail":
		return errors.New(arg)
	case "panic":
		fmt.Println("last words")
		fmt.Fprintln(os.Stderr, "last complaint")
		panic(arg)
	}
	if err != nil {
		out = fmt.Appendf(out, "error: %v", err)
	}
	return os.WriteFile("result", out, 0o600)
}
