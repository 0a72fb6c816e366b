// Package zygote is the process from which system_server and every app are forked.
//
//	err := zygote.Run(zygote.Config{Socket: "zygote", ABIList: "x86_64", StartSystemServer: true})
//
// One goroutine does everything, on the main thread, with system calls that do
// not block: a fork can leave no other thread behind. Run never returns in a
// child, so nothing on the way to a fork may defer a call.
package zygote

import (
	"errors"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/framework/class"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/initsocket"
	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/boot/internal/zygote/zygotechild"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/internal/control"
)

var logger = log.Logger{Tag: "Zygote"}

// idleDelay is how long after its last request the zygote collects garbage.
const idleDelay = 5 * time.Second

// A Config is a zygote's command line.
type Config struct {
	Socket            string // the name under which init passes it
	ABIList           string // comma-separated
	StartSystemServer bool
	LazyPreload       bool
	Spawn             string   // "fork" or "exec"; empty for ro.zygote.spawn's choice
	RuntimeOptions    []string // for children that execute app_process anew
}

type zygote struct {
	Config
	loop        *loop
	parent      *zygotechild.Parent
	executable  string
	byExec      bool
	preloaded   bool
	connections []*connection // least recently active first
	pool        pool
	idle        timer
	watchdog    watchdog
}

// Run makes the calling process a zygote, and returns only why it has to stop.
// It must be called on the main goroutine.
func Run(cfg Config) error {
	z := &zygote{Config: cfg}
	if err := z.start(); err != nil {
		return err
	}
	return z.loop.run()
}

func (z *zygote) start() (err error) {
	if z.loop, err = newLoop(); err != nil {
		return err
	}
	// Listening comes first, so that clients queue instead of retrying.
	if err := z.listen(); err != nil {
		return err
	}
	// EPERM means that it leads a session, and so a group, already.
	if err := unix.Setpgid(0, 0); err != nil && !errors.Is(err, unix.EPERM) {
		return os.NewSyscallError("setpgid", err)
	}
	if property.Get("sys.boot_completed") == "1" {
		logger.Infof("%s is starting after the boot completed: this is a runtime restart", z.Socket)
	} else {
		logger.Infof("%s is starting for the first time in this boot", z.Socket)
	}
	if z.StartSystemServer {
		bootProgress(eventtag.BootProgressStart)
	}
	if z.byExec, err = spawnsByExec(z.Spawn); err != nil {
		return err
	}
	if z.executable, err = os.Executable(); err != nil {
		return err
	}
	if z.parent, err = zygotechild.NewParent(); err != nil {
		return err
	}
	if !z.LazyPreload || z.StartSystemServer {
		if err := z.preload(); err != nil {
			return err
		}
	}
	if z.StartSystemServer {
		if err := z.startSystemServer(); err != nil {
			return err
		}
	}
	trace.Ready(z.Socket)
	return nil
}

func (z *zygote) listen() error {
	fd, err := initsocket.Listen(z.Socket)
	if err != nil {
		return err
	}
	if err := z.acceptOn(fd, false); err != nil {
		return err
	}
	// Scripts from before Android 10 have no socket for a pool.
	if name := zygotewire.PoolSocket(z.Socket); os.Getenv(initsocket.SocketVariable(name)) != "" {
		if fd, err = initsocket.Listen(name); err != nil {
			return err
		}
		if err := z.acceptOn(fd, true); err != nil {
			return err
		}
		z.pool.hasSocket = true
	}
	// Children have neither descriptor.
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, initsocket.SocketVariable("")) {
			os.Unsetenv(name)
		}
	}
	return nil
}

// preload does nothing the second time.
func (z *zygote) preload() (err error) {
	if z.preloaded {
		return nil
	}
	z.preloaded = true
	end := trace.Span(control.Preload, z.Socket, "")
	bootProgress(eventtag.BootProgressPreloadStart)
	Preload()
	bootProgress(eventtag.BootProgressPreloadEnd)
	collectGarbage()
	z.parent.Descriptors, err = zygotechild.AuditDescriptors(z.ownDescriptors())
	z.reportLeftovers()
	end()
	z.loop.schedule(&z.pool.refill, 0, z.refillPool)
	return err
}

// Preload runs the preload steps, and reports those that fail.
func Preload() {
	if err := class.Preload(); err != nil {
		logger.Errorf("%v", err)
		trace.Mark(control.Failure, os.Args[0], err.Error())
	}
}

// collectGarbage also returns free pages to the kernel, so that a fork has
// fewer to map and children inherit no work for the scavenger.
func collectGarbage() { debug.FreeOSMemory() }

// noteActivity puts off the idle collection, which keeps those that the heap's
// growth would start off the path of a launch.
func (z *zygote) noteActivity() {
	z.loop.schedule(&z.idle, idleDelay, func() {
		collectGarbage()
		logger.Debugf("%s collected garbage while idle", z.Socket)
	})
}

func (z *zygote) ownDescriptors() []int {
	own := z.loop.descriptors()
	for _, c := range z.connections {
		own = append(append(own, c.fd), c.stdio...)
	}
	return own
}

// bootProgress logs one of Android's milestones, in milliseconds since the kernel started.
func bootProgress(event uint32) {
	log.Event(event, log.Long(trace.Now().Milliseconds()))
}
