// Package surfaceflinger owns the display, and composes on it the surfaces that the window manager arranges.
//
//	service surfaceflinger /system/bin/surfaceflinger
//	    user system
//	    group graphics
//
// Surfaces are opaque, and live in shared memory. An app is given its own and
// no way to any other. The service is published once there is a screen.
package surfaceflinger

import (
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/daemons/surfaceflinger/scanout"
	"github.com/zygoboot/zygoboot/boot/internal/sys/dirwatch"
	"github.com/zygoboot/zygoboot/boot/internal/sys/trace"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/log"
	"github.com/zygoboot/zygoboot/boot/property"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

const (
	drmDir         = "/dev/dri"
	framebufferDir = "/dev/graphics"

	// Between looks at a device that cannot be used yet.
	firstPause, longestPause = 100 * time.Millisecond, 2 * time.Second
)

var logger = log.Logger{Tag: "SurfaceFlinger"}

// Main is /system/bin/surfaceflinger.
func Main([]string) int {
	err := run()
	logger.Errorf("%v", err)
	fmt.Fprintln(os.Stderr, "surfaceflinger:", err)
	return 1
}

func run() error {
	changed, err := dirwatch.Watch(drmDir, framebufferDir)
	if err != nil {
		return err
	}
	screen := awaitScreen(changed).Rotated(gui.DisplayRotation())
	node, err := os.Stat(screen.Device)
	if err != nil {
		return err
	}
	logger.Infof("Drawing on %s: %dx%d, %s", screen.Device, screen.Size.X, screen.Size.Y, screen.Format)
	shuttingDown := func() bool { return property.Get("sys.powerctl") != "" }
	s := &service{compositor: newCompositor(screen, density(screen.Size), shuttingDown)}
	object := gui.ServeComposer(s)
	object.Dump = s.dump
	if err := servicemanager.Add(gui.Service, object); err != nil {
		return err
	}
	trace.Ready("surfaceflinger")

	// A driver that loads late takes the place of the firmware's device. init then starts this program anew.
	for range changed {
		if now, err := os.Stat(screen.Device); err != nil || !os.SameFile(now, node) {
			return fmt.Errorf("%s has gone", screen.Device)
		}
	}
	return errors.New("the devices can no longer be watched")
}

func awaitScreen(changed <-chan struct{}) *scanout.Screen {
	var again <-chan time.Time
	var reported string
	pause := firstPause
	for {
		select {
		case <-changed:
		case <-again:
		}
		screen, err := openScreen()
		if screen != nil {
			return screen
		}
		// A node appears before its driver is ready, and nothing announces a monitor.
		if err != nil {
			again, pause = time.After(pause), min(2*pause, longestPause)
		}
		// A new node is root's until ueventd has seen it.
		if err != nil && !errors.Is(err, os.ErrPermission) && err.Error() != reported {
			reported = err.Error()
			logger.Warnf("Waiting for a display: %v", err)
		}
	}
}

// openScreen prefers DRM to a framebuffer. It returns neither screen nor error if there is no device.
func openScreen() (*scanout.Screen, error) {
	var wanted image.Point
	_, _ = fmt.Sscanf(property.Get("ro.surface_flinger.display_size"), "%dx%d", &wanted.X, &wanted.Y) // without it the monitor chooses
	var errs []error
	for _, path := range list(drmDir, "card") {
		screen, err := scanout.OpenDRM(path, wanted)
		if err == nil {
			return screen, nil
		}
		errs = append(errs, err)
	}
	if err := errors.Join(errs...); errors.Is(err, os.ErrPermission) || errors.Is(err, scanout.ErrNoMonitor) {
		return nil, err // any framebuffer is that driver's imitation of one
	}
	for _, path := range list(framebufferDir, "fb") {
		screen, err := scanout.OpenFramebuffer(path)
		if err == nil {
			return screen, nil
		}
		errs = append(errs, err)
	}
	return nil, errors.Join(errs...)
}

func list(dir, prefix string) []string {
	paths, _ := filepath.Glob(filepath.Join(dir, prefix+"*")) // the pattern is sound
	return paths
}

// density is ro.sf.lcd_density, or else one at which the screen holds about as much as a phone's.
func density(size image.Point) int {
	fitting := gui.BaseDensity * min(size.X*4/3, size.Y) / 640
	wanted := property.GetInt("ro.sf.lcd_density", max(fitting, gui.BaseDensity*3/4))
	// Beyond these, the bars would be unreadable or leave no room for an app.
	return min(max(wanted, gui.BaseDensity/2), max(gui.BaseDensity*size.Y/240, gui.BaseDensity/2))
}
