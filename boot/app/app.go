// Package app is what an app is written against. An app is a Go package that
// registers itself from init, and that an app block of the target names.
//
//	func init() {
//		app.Register(app.App{
//			Package: "com.example.notes",
//			Activities: []app.Activity{{
//				Name:     ".Main",
//				Filters:  []app.Filter{{Actions: []string{app.ActionMain}, Categories: []string{app.CategoryLauncher}}},
//				OnResume: func(a *app.Instance) { fmt.Println("notes are in", a.DataDir()) },
//			}},
//		})
//	}
//
// The package is linked into the zygote, which forks a process for the app
// under a uid of its own. The package and its imports are initialized there.
//
// If the app's block says preload = true, they are initialized in the zygote
// instead, as root. Then init and [App.Preload] must leave nothing running or
// open: no goroutine, file, socket, binder or use of os/signal.
//
// Callbacks run one at a time on the app's main goroutine. An app is killed if
// one takes more than 15 seconds. What it prints, panics included, goes to logcat.
package app

import (
	"image/draw"
	"io/fs"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

// An App describes an app. Only Package is required.
type App struct {
	// Package is the name of the target's app block, such as "com.example.notes".
	Package string

	// Persistent has the app started during the boot, which waits for its
	// OnCreate, and started again whenever it dies.
	Persistent bool

	Activities []Activity
	Services   []Service
	Receivers  []Receiver

	// Resources holds res/strings.txt and translations such as
	// res/strings-de.txt, with lines of NAME = TEXT, for [Context.String].
	Resources fs.FS

	// Preload runs in each of the app's processes, before OnCreate. If it fails
	// the app cannot start.
	//
	// If the app's block says preload = true, it runs once in each zygote of the
	// app's ABIs instead. What it builds is then shared copy-on-write with every
	// process forked later, other apps' included, so it must hold no secret.
	Preload func() error

	// OnCreate is the first callback in each of the app's processes. An error ends the process.
	OnCreate func(*Context) error
}

// An Activity is an entry point that intents start. Only Name is required.
type Activity struct {
	// Name is the class name. One that starts with a dot, as ".Main" does, is relative to the package.
	Name string

	// Filters describe the intents that reach the activity without naming it.
	Filters []Filter

	// Private keeps out all but the app itself, root and the system.
	Private bool

	// OnCreate is the first callback of an instance. An error ends the process.
	OnCreate func(*Instance) error

	OnStart   func(*Instance) // it is about to be visible
	OnResume  func(*Instance) // it is in front
	OnPause   func(*Instance) // another is about to come to the front
	OnStop    func(*Instance) // it is covered
	OnDestroy func(*Instance) // it has finished; not called if the process is killed

	// OnNewIntent is called when an instance that exists is started again.
	OnNewIntent func(*Instance, Intent)

	// OnDraw paints the activity: when it comes to the screen, and after [Instance.Invalidate].
	// dst is an *image.RGBA of the part that is to change, which holds the last frame or is black.
	// Do not keep it. Without a display OnDraw is never called.
	OnDraw func(a *Instance, dst draw.Image)

	OnTouch func(*Instance, Touch)

	// OnKey gets every key but Home. A press of Back or Escape that it does not handle finishes the activity.
	OnKey func(*Instance, Key) (handled bool)
}

// apps is written only while Go packages initialise.
var apps = map[string]App{}

// Register declares an app. Call it from init. A mistake in a leaves the app
// uninstalled, and `dumpsys package` says what it was.
func Register(a App) {
	apps[a.Package] = a
	m := packages.Manifest{Name: a.Package, Persistent: a.Persistent, Resources: a.Resources, Preload: a.Preload}
	declare := func(c packages.Component, name string, filters []Filter) {
		c.Name = content.NewComponent(a.Package, name)
		for _, f := range filters {
			c.Filters = append(c.Filters, content.Filter(f))
		}
		m.Components = append(m.Components, c)
	}
	for _, activity := range a.Activities {
		declare(packages.Component{Kind: packages.Activity, Private: activity.Private}, activity.Name, activity.Filters)
	}
	for _, s := range a.Services {
		service := packages.Component{Kind: packages.Service, Private: s.Private, Sticky: s.Sticky, Bindable: s.OnBind != nil}
		declare(service, s.Name, s.Filters)
	}
	for _, r := range a.Receivers {
		declare(packages.Component{Kind: packages.Receiver, Private: r.Private}, r.Name, r.Filters)
	}
	packages.Register(m)
}

// isClass reports whether the name of one of a's components stands for class.
func (a App) isClass(name, class string) bool {
	return content.NewComponent(a.Package, name).Class == class
}
