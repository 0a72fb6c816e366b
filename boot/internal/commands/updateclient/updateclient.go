// Package updateclient is update_engine_client, which hands an update to the daemon.
//
//	update_engine_client --update --payload=https://example.com/v2.zip && reboot
//
// It reads the file or the URL itself, so the daemon opens nothing that its caller could not.
package updateclient

import (
	"errors"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/wire/updatewire"
	"github.com/zygoboot/zygoboot/internal/control/ota"
)

// Client is /system/bin/update_engine_client.
var Client = applet.Applet{
	Name:  "update_engine_client",
	Usage: "[--allow-downgrade] FILE|URL | --status | --reset_status",
	About: "Install an update's zip or payload.bin in the other slot. The next boot tries it. The file - is standard input.",
	Run:   run,
}

func run(c *applet.Call) error {
	location := c.Flags.String("payload", "", "", "the update's `FILE|URL`, as Android's client takes it")
	c.Flags.Bool("update", "", "accepted as on Android")
	c.Flags.Bool("follow", "", "accepted as on Android; the client always waits")
	offset := c.Flags.String("offset", "", "0", "skip that many `BYTES` at the start")
	size := c.Flags.String("size", "", "0", "read no more than that many `BYTES`")
	headers := c.Flags.String("headers", "", "", "`LINES` of NAME=VALUE; AUTHORIZATION and USER_AGENT go to the server")
	allowDowngrade := c.Flags.Bool("allow-downgrade", "", "take an update that is older than the running system")
	wantsStatus := c.Flags.Bool("status", "", "print the state of the slots")
	wantsReset := c.Flags.Bool("reset_status", "", "withdraw an update that awaits its reboot, or forget a rollback")
	args, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	if *location != "" {
		args = append(args, *location)
	}
	switch {
	case len(args) == 0 && *wantsStatus && !*wantsReset:
		return printStatus(c)
	case len(args) == 0 && *wantsReset && !*wantsStatus:
		_, err := updatewire.Call(updatewire.Request{Verb: updatewire.Reset})
		return err
	case len(args) != 1 || *wantsStatus || *wantsReset:
		return c.Misuse(errors.New("give one update, or else --status or --reset_status"))
	}
	from, err := newSource(args[0], *offset, *size, *headers)
	if err != nil {
		return c.Misuse(err)
	}
	return install(c, from, *allowDowngrade)
}

func printStatus(c *applet.Call) error {
	status, err := updatewire.Call(updatewire.Request{Verb: updatewire.GetStatus})
	if err == nil {
		c.Printf("%v", ota.Report{State: status.State(), Slot: status.Running, Rollback: status.Rollback})
	}
	return err
}

func install(c *applet.Call, from source, allowDowngrade bool) error {
	update, err := from.open(c.Stdin)
	if err != nil {
		return err
	}
	request := updatewire.Request{Verb: updatewire.Install, AllowDowngrade: allowDowngrade}
	status, err := updatewire.Stream(request, update, func(p updatewire.Progress) {
		c.Printf("%s %d%%\n", p.Stage, p.Percent)
		_ = c.Stdout.Flush() // a failure shows at the end
	})
	if err == nil {
		c.Printf("the update is in slot %v, and the next boot tries it\n", status.Next)
	}
	return err
}
