package ueventd

import (
	"errors"
	"os"
	"slices"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// startModuleLoader returns where to send modaliases, or nil if no module of
// the image has an alias. Loading has a goroutine of its own because a driver
// may take seconds, or wait for firmware that only the main loop can serve.
func (d *daemon) startModuleLoader() chan<- string {
	if info, err := os.Stat(modprobe.Dir + "/modules.alias"); err != nil || info.Size() == 0 {
		return nil
	}
	aliases := make(chan string, 4096)
	go func() {
		for alias := range aliases {
			d.loading.Store(true)
			if err := modprobe.Load(alias); err != nil && !errors.Is(err, modprobe.ErrNotFound) {
				logger.Warnf("driver for %s: %v", alias, err)
			}
			d.loading.Store(false)
		}
	}()
	return aliases
}

// driverless are the kernel's own subsystems that pose as buses. Their devices, which may be hundreds, have no modalias.
var driverless = []string{
	"clockevents", "clocksource", "container", "cpu", "edac", "event_source", "genpd", "machinecheck",
	"memory", "memory_tiering", "node", "nvmem", "pnp", "workqueue",
}

// requestModules asks for the drivers of the devices that are on a bus already.
func (d *daemon) requestModules() {
	if d.aliases == nil {
		return
	}
	seen := map[string]bool{"": true}
	for _, bus := range list("/sys/bus") {
		if slices.Contains(driverless, bus) {
			continue
		}
		dir := "/sys/bus/" + bus + "/devices/"
		for _, device := range list(dir) {
			if alias := readSmall(dir + device + "/modalias"); !seen[alias] {
				seen[alias] = true
				d.aliases <- alias
			}
		}
	}
}
