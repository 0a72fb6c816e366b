package commands

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
)

const cmdUsage = `usage: cmd SERVICE [ARGS...]
       cmd -l

  -l  list the services that have commands
`

// Cmd runs the command of a service, so that "cmd package" is pm.
func Cmd(args []string) int {
	services := []struct {
		name    string
		command func([]string) int
	}{
		{aidl.ActivityService, AM},
		{aidl.PackageService, PM},
		{aidl.PowerService, func(args []string) int { return Svc(append([]string{"power"}, args...)) }},
		{aidl.SettingsService, Settings},
		{aidl.WindowService, WM},
		{"input", Input},
	}
	name, rest := subcommand(args)
	for _, service := range services {
		if service.name == name {
			return service.command(rest)
		}
	}
	return run(func(out io.Writer, _ []string) error {
		switch name {
		case "":
			return usageError("no service given")
		case "-l":
			fmt.Fprintln(out, "Currently running services:")
			for _, service := range services {
				fmt.Fprintln(out, " ", service.name)
			}
			return nil
		}
		return fmt.Errorf("can't find service: %s; see `cmd -l`", name)
	}, cmdUsage, args)
}
