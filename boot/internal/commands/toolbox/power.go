package toolbox

import (
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/property"
)

func reboot(c *applet.Call) error {
	off := c.Flags.Bool("poweroff", "p", "stay off")
	return powerctl(c, off)
}

func poweroff(c *applet.Call) error { return powerctl(c, new(true)) }

func powerctl(c *applet.Call, off *bool) error {
	reason, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	verb := "reboot"
	if *off {
		verb = "shutdown"
	}
	if len(reason) == 0 {
		reason = []string{"shell"}
	}
	if err := property.Set("sys.powerctl", verb+","+reason[0]); err != nil {
		return err
	}
	// init ends this process. Returning would let a script run on while the system goes down.
	for {
		time.Sleep(time.Hour)
	}
}
