package vm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
)

// Warnings returns the lines that a user should read about a boot that has completed. Most boots have none.
func (m *Machine) Warnings() string {
	events := m.Events()
	return formatPassed(events) + formatRejected(events) + formatLeftovers(events)
}

// formatPassed lists what a firmware's boot went on without, and is empty for any other.
func formatPassed(events []control.Event) string {
	var lines []string
	for _, e := range events {
		if e.Kind == control.Passed {
			lines = append(lines, fmt.Sprintf("%s (%s)", e.Name, e.Detail))
		}
	}
	if len(lines) == 0 {
		return ""
	}
	return "The boot went on without these:\n" + indent(strings.Join(lines, "\n")) + "\n"
}

// formatRejected warns of the apps that the boot went on without, such as one whose init panics.
func formatRejected(events []control.Event) string {
	var text strings.Builder
	for _, e := range events {
		if e.Kind == control.Failure && strings.HasPrefix(e.Detail, control.NotInstalled) {
			fmt.Fprintf(&text, "warning: %s\n", printable.String(e.Name+" is "+e.Detail))
		}
	}
	return text.String()
}

// formatLeftovers warns of what apps have left in the zygotes, and is empty if they have left nothing.
func formatLeftovers(events []control.Event) string {
	var lines []string
	for _, e := range events {
		if e.Kind != control.Leftover {
			continue
		}
		// Both zygotes find the same.
		if line := printable.String(e.Name + " " + e.Detail); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		return ""
	}
	return "warning: code that runs in the zygote, as root, has left something behind:\n" +
		indent(strings.Join(lines, "\n")) + "\n" +
		"Move that work to OnCreate, or take preload = true out of the block of each app that imports the package.\n"
}
