// Package getevent is Android's command of that name, which prints what input devices report.
//
//	$ getevent -l -c 1
//	/dev/input/event2: EV_KEY       KEY_A                DOWN
package getevent

import (
	"fmt"
	"io"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/evdev"
)

// Applet is the command.
var Applet = applet.Applet{
	Name:  "getevent",
	Usage: "[-tlpiq] [-c COUNT] [DEVICE]",
	About: "Print the events of DEVICE, or of every input device.",
	Run:   getevent,
}

// A format says how events and devices are printed.
type format struct{ times, labels, paths bool }

func getevent(c *applet.Call) error {
	times := c.Flags.Bool("time", "t", "show each event's time")
	labels := c.Flags.Bool("labels", "l", "show types and codes by name")
	possible := c.Flags.Bool("possible", "p", "show the events that each device can report, and exit")
	info := c.Flags.Bool("info", "i", "as -p")
	quiet := c.Flags.Bool("quiet", "q", "do not list the devices")
	var count uint32
	c.Flags.UintVar(&count, "count", "c", "exit after `COUNT` events")
	paths, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	f := format{times: *times, labels: *labels, paths: len(paths) == 0}
	if *possible || *info {
		return f.describeAll(c.Stdout, paths)
	}

	// One goroutine prints. A line with no event announces a device.
	type line struct {
		device *evdev.Device
		name   string
		event  *evdev.Event
	}
	lines := make(chan line, 256)
	follow := func(d *evdev.Device) {
		_ = d.UseMonotonicClock() // or else times are of the day
		if f.paths && !*quiet {
			lines <- line{device: d, name: d.Name()}
		}
		for e := range d.Events() {
			lines <- line{device: d, event: &e}
		}
	}
	if f.paths {
		err = evdev.Watch(evdev.Dir, follow)
	} else if d, openErr := evdev.Open(paths[0]); openErr != nil {
		err = openErr
	} else {
		go func() {
			follow(d)
			close(lines)
		}()
	}
	if err != nil {
		return err
	}
	devices, events := 0, 0
	for l := range lines {
		if l.event == nil {
			devices++
			announce(c.Stdout, devices, l.device.Path(), l.name)
		} else {
			events++
			f.printEvent(c.Stdout, l.device.Path(), *l.event)
		}
		if err := c.Stdout.Flush(); err != nil || events == int(count) && events > 0 {
			return err
		}
	}
	return fmt.Errorf("%s has gone, or is no input device", paths[0])
}

func announce(w io.Writer, number int, path, name string) {
	fmt.Fprintf(w, "add device %d: %s\n  name:     %q\n", number, path, name)
}

func (f format) printEvent(w io.Writer, path string, e evdev.Event) {
	if f.times {
		fmt.Fprintf(w, "[%8d.%06d] ", e.Time.Microseconds()/1e6, e.Time.Microseconds()%1e6)
	}
	if f.paths {
		fmt.Fprintf(w, "%s: ", path)
	}
	if !f.labels {
		fmt.Fprintf(w, "%04x %04x %08x\n", e.Type, e.Code, uint32(e.Value))
		return
	}
	value := fmt.Sprintf("%08x", uint32(e.Value))
	if states := [...]string{"UP", "DOWN", "REPEAT"}; e.Type == unix.EV_KEY && uint32(e.Value) < uint32(len(states)) {
		value = states[e.Value]
	}
	fmt.Fprintf(w, "%-12s %-20s %-20s\n", typeLabel(e.Type), codeLabel(e.Type, e.Code), value)
}

func (f format) describeAll(w io.Writer, paths []string) error {
	if len(paths) == 0 {
		paths = evdev.List(evdev.Dir)
	}
	for i, path := range paths {
		d, err := evdev.Open(path)
		if err != nil {
			return err
		}
		announce(w, i+1, path, d.Name())
		fmt.Fprintln(w, "  events:")
		for eventType := uint16(unix.EV_KEY); eventType <= unix.EV_SND; eventType++ {
			f.describe(w, d, eventType)
		}
		d.Close()
	}
	return nil
}

// describe lists a device's codes of one type, with a line for each axis.
func (f format) describe(w io.Writer, d *evdev.Device, eventType uint16) {
	perLine, label := 8, func(code uint16) string { return fmt.Sprintf(" %04x ", code) }
	if f.labels {
		perLine, label = 4, func(code uint16) string { return fmt.Sprintf(" %-20s ", codeLabel(eventType, code)) }
	}
	if eventType == unix.EV_ABS {
		perLine = 1
	}
	codes := d.Codes(eventType)
	for i, code := range codes {
		switch {
		case i == 0:
			fmt.Fprintf(w, "    %-3s (%04x):", typeLabel(eventType)[len("EV_"):], eventType)
		case i%perLine == 0:
			fmt.Fprintf(w, "\n%15s", "")
		}
		fmt.Fprint(w, label(code))
		if eventType == unix.EV_ABS {
			a := d.Axis(code)
			fmt.Fprintf(w, " : value %d, min %d, max %d, fuzz %d, flat %d, resolution %d",
				a.Value, a.Min, a.Max, a.Fuzz, a.Flat, a.Resolution)
		}
	}
	if len(codes) > 0 {
		fmt.Fprintln(w)
	}
}
