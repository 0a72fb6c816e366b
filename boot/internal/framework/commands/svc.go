package commands

import (
	"io"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

const svcUsage = `usage: svc power reboot [REASON]
       svc power shutdown [REASON]
`

// Svc reboots or powers off through the power manager.
func Svc(args []string) int { return run(svc, svcUsage, args) }

func svc(_ io.Writer, args []string) error {
	service, args := subcommand(args)
	if service != "power" {
		return unknownCommand(service)
	}
	name, reason := subcommand(args)
	var request func(aidl.PowerManager, string) error
	switch name {
	case "reboot":
		request = aidl.PowerManager.Reboot
	case "shutdown":
		request = aidl.PowerManager.Shutdown
	default:
		return unknownCommand(name)
	}
	power, err := aidl.GetPowerManager()
	if err != nil {
		return err
	}
	return request(power, strings.Join(reason, " "))
}
