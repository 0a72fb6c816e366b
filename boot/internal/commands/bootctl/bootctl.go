// Package bootctl is Android's command for asking about slots and choosing between them.
//
//	bootctl get-current-slot
//	bootctl set-active-boot-slot 1
package bootctl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/wire/updatewire"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
)

// Bootctl is /system/bin/bootctl.
var Bootctl = applet.Applet{Name: "bootctl", Usage: "COMMAND [SLOT]", Run: run, About: `Ask about the slots, or choose between them. SLOT is 0 or 1.

  hal-info                        name what manages the slots
  get-number-slots                print 2
  get-current-slot                print the running slot
  get-active-boot-slot            print the slot that the next boot starts
  get-suffix SLOT                 print _a or _b
  is-slot-bootable SLOT           exit with 0 only if it is
  is-slot-marked-successful SLOT  exit with 0 only if it is
  mark-boot-successful            mark the running slot good
  set-active-boot-slot SLOT       start it at the next boot
  set-slot-as-unbootable SLOT     give up the slot that is not running
  get-snapshot-merge-status       print none`}

// The exit statuses are those of sysexits.h, as on Android.
const (
	misused = applet.Status(64)
	no      = applet.Status(70)
)

type command struct {
	takesSlot bool
	verb      updatewire.Verb
	print     func(ota.Status, slots.Slot) string
	test      func(ota.Status, slots.Slot) bool
}

func always(text string) command {
	return command{verb: updatewire.GetStatus, print: func(ota.Status, slots.Slot) string { return text }}
}

func number(slot slots.Slot) string { return fmt.Sprint(int(slot)) }

var commands = map[string]command{
	"hal-info":                  always("HAL Version: zygoboot update_engine"),
	"get-number-slots":          always("2"),
	"get-snapshot-merge-status": always("none"),

	"get-current-slot":     {verb: updatewire.GetStatus, print: func(s ota.Status, _ slots.Slot) string { return number(s.Running) }},
	"get-active-boot-slot": {verb: updatewire.GetStatus, print: func(s ota.Status, _ slots.Slot) string { return number(s.Next) }},
	"get-suffix":           {takesSlot: true, verb: updatewire.GetStatus, print: func(_ ota.Status, slot slots.Slot) string { return slot.String() }},

	"is-slot-bootable":          {takesSlot: true, verb: updatewire.GetStatus, test: func(s ota.Status, slot slots.Slot) bool { return s.Bootable[slot] }},
	"is-slot-marked-successful": {takesSlot: true, verb: updatewire.GetStatus, test: func(s ota.Status, slot slots.Slot) bool { return s.Good[slot] }},

	"mark-boot-successful":   {verb: updatewire.MarkGood},
	"set-active-boot-slot":   {takesSlot: true, verb: updatewire.SetActive},
	"set-slot-as-unbootable": {takesSlot: true, verb: updatewire.SetUnbootable},
}

func run(c *applet.Call) error {
	cmd, slot, err := parse(c)
	if errors.Is(err, applet.ErrHelp) {
		return err
	} else if !c.Check(err) {
		return misused
	}
	status, err := updatewire.Call(updatewire.Request{Verb: cmd.verb, Slot: slot})
	if !c.Check(err) || cmd.test != nil && !cmd.test(status, slot) {
		return no
	}
	if cmd.print != nil {
		c.Printf("%s\n", cmd.print(status, slot))
	}
	return nil
}

func parse(c *applet.Call) (cmd command, slot slots.Slot, err error) {
	args, err := c.Parse(1, 2)
	if err != nil {
		return cmd, slot, err
	}
	cmd, known := commands[args[0]]
	switch {
	case !known:
		return cmd, slot, c.Misuse(fmt.Errorf("there is no command %q; --help lists them", args[0]))
	case !cmd.takesSlot && len(args) > 1:
		return cmd, slot, c.Misuse(fmt.Errorf("%s takes no slot", args[0]))
	case !cmd.takesSlot:
		return cmd, slot, nil
	}
	i := slices.Index([]string{number(slots.A), number(slots.B)}, args[len(args)-1])
	if i < 0 {
		return cmd, slot, c.Misuse(fmt.Errorf("%s takes a slot, which is 0 or 1", args[0]))
	}
	return cmd, slots.Slot(i), nil
}
