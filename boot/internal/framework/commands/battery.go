package commands

import (
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

const powerSupplies = "sys/class/power_supply"

// A supply is one of the kernel's batteries or chargers. The zero value has no attributes.
type supply struct {
	root fs.FS
	dir  string
}

// text returns "" for an attribute that the driver lacks.
func (s supply) text(attribute string) string {
	if s.root == nil {
		return ""
	}
	data, _ := fs.ReadFile(s.root, path.Join(s.dir, attribute))
	return strings.TrimSpace(string(data))
}

// number returns 0 for an attribute that the driver lacks.
func (s supply) number(attribute string) int {
	n, _ := strconv.Atoi(s.text(attribute))
	return n
}

// code returns Android's number for an attribute's word. The words are numbered from 2, and 1 is for any other.
func (s supply) code(attribute string, words ...string) int {
	return slices.Index(words, s.text(attribute)) + 2
}

// dumpBattery writes what `dumpsys battery` shows.
func dumpBattery(out io.Writer, root fs.FS) {
	var battery supply
	isOnline := map[string]bool{}
	entries, _ := fs.ReadDir(root, powerSupplies) // a kernel may have no such class
	for _, entry := range entries {
		s := supply{root, path.Join(powerSupplies, entry.Name())}
		switch kind, _, _ := strings.Cut(s.text("type"), "_"); {
		case s.text("scope") == "Device": // that of a mouse, say
		case kind != "Battery":
			isOnline[kind] = isOnline[kind] || s.number("online") != 0
		case battery.root == nil && s.text("present") != "0":
			battery = s
		}
	}
	isPresent := battery.root != nil
	fmt.Fprintln(out, "Current Battery Service state:")
	fmt.Fprintf(out, "  AC powered: %t\n", isOnline["Mains"] || !isPresent && !isOnline["USB"] && !isOnline["Wireless"])
	fmt.Fprintf(out, "  USB powered: %t\n  Wireless powered: %t\n", isOnline["USB"], isOnline["Wireless"])
	fmt.Fprintf(out, "  Charge counter: %d\n", battery.number("charge_counter"))
	fmt.Fprintf(out, "  status: %d\n", battery.code("status", "Charging", "Discharging", "Not charging", "Full"))
	fmt.Fprintf(out, "  health: %d\n", battery.code("health", "Good", "Overheat", "Dead", "Over voltage", "Unspecified failure", "Cold"))
	fmt.Fprintf(out, "  present: %t\n  level: %d\n  scale: 100\n", isPresent, battery.number("capacity"))
	fmt.Fprintf(out, "  voltage: %d\n  temperature: %d\n", battery.number("voltage_now")/1000, battery.number("temp"))
	fmt.Fprintf(out, "  technology: %s\n", battery.text("technology"))
}
