package watchdogd

import (
	"bytes"
	"io/fs"
)

// isEmulatedPi reports whether a device tree is that of a Raspberry Pi whose firmware has not run.
// That is QEMU's, which resets as soon as its watchdog is started. The firmware adds both of these entries.
func isEmulatedPi(deviceTree fs.FS) bool {
	compatible, _ := fs.ReadFile(deviceTree, "compatible") // a PC has none
	_, errSerial := fs.Stat(deviceTree, "serial-number")
	_, errSystem := fs.Stat(deviceTree, "system")
	return bytes.HasPrefix(compatible, []byte("raspberrypi,")) && errSerial != nil && errSystem != nil
}
