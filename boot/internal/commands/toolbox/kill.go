package toolbox

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func kill(c *applet.Call) error {
	if len(c.Args) > 0 && c.Args[0] == "-l" {
		return listSignals(c, c.Args[1:])
	}
	signal, targets, err := signalAndTargets(c)
	for _, target := range targets {
		// Any wider, and the kernel would see another number: 4294967295 is everyone.
		pid, err := strconv.ParseInt(target, 10, 32)
		if err != nil {
			c.Check(fmt.Errorf("%q is not a process id", target))
		} else {
			c.Check(send(int(pid), signal))
		}
	}
	return err
}

func killall(c *applet.Call) error {
	signal, names, err := signalAndTargets(c)
	for _, name := range names {
		pids, err := pidsNamed(name)
		if c.Check(err) && len(pids) == 0 {
			c.Check(fmt.Errorf("%s: no such process", name))
		}
		for _, pid := range pids {
			c.Check(send(pid, signal))
		}
	}
	return err
}

func send(pid int, signal unix.Signal) error {
	if err := unix.Kill(pid, signal); err != nil {
		return fmt.Errorf("%d: %w", pid, err)
	}
	return nil
}

// signalAndTargets reads the arguments by hand, since -9 and -KILL are no ordinary options and -123 is an operand.
func signalAndTargets(c *applet.Call) (signal unix.Signal, targets []string, err error) {
	name, args := "TERM", c.Args
	switch {
	case len(args) == 0 || args[0] == "--help":
		_, err := c.Parse(1, applet.Unlimited)
		return 0, nil, err
	case args[0] == "-s" && len(args) > 1:
		name, args = args[1], args[2:]
	case args[0] != "--" && strings.HasPrefix(args[0], "-"):
		name, args = args[0][1:], args[1:]
	}
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	if signal, err = applet.ParseSignal(name); err != nil {
		return 0, nil, err
	}
	if len(args) == 0 {
		return 0, nil, c.Misuse(errors.New("no process was named"))
	}
	return signal, args, nil
}

func listSignals(c *applet.Call, queries []string) error {
	name := func(n int) string { return strings.TrimPrefix(unix.SignalName(unix.Signal(n)), "SIG") }
	for n := 1; len(queries) == 0 && name(n) != ""; n++ {
		c.Printf("%2d %s\n", n, name(n))
	}
	for _, query := range queries {
		if n, err := strconv.ParseUint(query, 10, 8); err == nil && name(int(n%128)) != "" { // a shell's status is 128 more
			c.Printf("%s\n", name(int(n%128)))
		} else if signal, err := applet.ParseSignal(query); c.Check(err) {
			c.Printf("%d\n", int(signal))
		}
	}
	return nil
}
