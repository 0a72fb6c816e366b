package commands

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
	"github.com/zygoboot/zygoboot/boot/servicemanager"
)

const dumpsysUsage = `usage: dumpsys [-t SECONDS] [-l | SERVICE [ARGS...]]

  -l  list the services and dump none
  -t  how long each service may take (default 10)

  dumpsys activity [activities | top | services | broadcasts | processes | exit-info [PACKAGE] | memory]
  dumpsys battery
  dumpsys display
  dumpsys meminfo [NAME | PID]
  dumpsys package [PACKAGE]
`

// Dumpsys has one service, or all of them, describe its state.
func Dumpsys(args []string) int { return run(dumpsys, dumpsysUsage, args) }

func dumpsys(out io.Writer, args []string) error {
	timeout := 10 * time.Second
	name, args := subcommand(args)
	if name == "-t" {
		value, rest := subcommand(args)
		seconds, err := strconv.ParseUint(value, 10, 31)
		if err != nil || seconds == 0 {
			return usagef("-t %q is not a number of seconds", value)
		}
		timeout = time.Duration(seconds) * time.Second
		name, args = subcommand(rest)
	}
	switch {
	case name == "" || name == "-l":
		return dumpAll(out, name == "-l", timeout)
	case strings.HasPrefix(name, "-"):
		return usagef("unknown option %s", name)
	}
	return dump(out, name, args, timeout)
}

func dumpAll(out io.Writer, onlyList bool, timeout time.Duration) error {
	names, err := servicemanager.List()
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "Currently running services:")
	for _, name := range names {
		fmt.Fprintln(out, " ", name)
	}
	if onlyList {
		return nil
	}
	for _, name := range names {
		fmt.Fprintf(out, "%s\nDUMP OF SERVICE %s:\n", strings.Repeat("-", 79), name)
		if err := dump(out, name, nil, timeout); err != nil {
			fmt.Fprintf(out, "*** %v ***\n", err) // the other services are still of interest
		}
	}
	return nil
}

func dump(out io.Writer, name string, args []string, timeout time.Duration) error {
	service, err := servicemanager.Check(name)
	switch {
	// These two need no service of their own, which every boot would pay for.
	case errors.Is(err, servicemanager.ErrNotFound) && name == "battery" && len(args) > 0:
		return usageError("the battery's state is the kernel's, and cannot be set")
	case errors.Is(err, servicemanager.ErrNotFound) && name == "battery":
		dumpBattery(out, os.DirFS("/"))
		return nil
	case errors.Is(err, servicemanager.ErrNotFound) && name == "display":
		return dumpDisplay(out)
	case errors.Is(err, servicemanager.ErrNotFound) && name == gui.Service:
		return fmt.Errorf("can't find service: %s, since there is no display", name)
	case errors.Is(err, servicemanager.ErrNotFound):
		return fmt.Errorf("can't find service: %s; see `dumpsys -l`", name)
	case err != nil:
		return err
	}
	// Collected first, so that a slow reader of ours, such as a pager, does not count against the service.
	var text strings.Builder
	done := make(chan error, 1)
	go func() { done <- binder.Dump(service, &text, args...) }()
	select {
	case err = <-done:
		fmt.Fprint(out, text.String())
		return err
	case <-time.After(timeout):
		return fmt.Errorf("service %s did not finish its dump in %v", name, timeout)
	}
}
