package toolbox

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/property"
)

func getprop(c *applet.Call) error {
	c.Flags.OptionsFirst() // a default may be -1
	args, err := c.Parse(0, 2)
	if err != nil {
		return err
	}
	if len(args) > 0 {
		c.Printf("%s\n", cmp.Or(append([]string{property.Get(args[0])}, args[1:]...)...))
		return nil
	}
	all := property.List()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		c.Printf("[%s]: [%s]\n", name, all[name])
	}
	return nil
}

func setprop(c *applet.Call) error {
	c.Flags.OptionsFirst()
	args, err := c.Parse(2, 2)
	if err != nil {
		return err
	}
	if err := property.Set(args[0], args[1]); err != nil {
		return fmt.Errorf("Failed to set property '%s' to '%s': %w", args[0], args[1], errors.Unwrap(err)) //nolint:staticcheck // scripts look for Android's words
	}
	return nil
}

func start(c *applet.Call) error { return control(c, "start") }
func stop(c *applet.Call) error  { return control(c, "stop") }

func control(c *applet.Call, verb string) error {
	services, err := c.Parse(0, applet.Unlimited)
	if err != nil {
		return err
	}
	if os.Getuid() != 0 {
		return errors.New("Must be root") //nolint:staticcheck // scripts look for Android's words
	}
	if len(services) == 0 {
		services = defaultServices(verb, property.Get)
	}
	for _, service := range services {
		if err := property.Set("ctl."+verb, service); err != nil {
			return fmt.Errorf("Unable to %s service '%s': %w", verb, service, errors.Unwrap(err)) //nolint:staticcheck // scripts look for Android's words
		}
	}
	return nil
}

// defaultServices is Android's list, less those that this system has never run.
func defaultServices(verb string, get func(name string) string) []string {
	services := slices.DeleteFunc([]string{"netd", "surfaceflinger", "audioserver", "zygote", "zygote_secondary"}, func(name string) bool {
		return name != "zygote" && get("init.svc."+name) == ""
	})
	if verb == "stop" {
		slices.Reverse(services)
	}
	return services
}
