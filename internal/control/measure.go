package control

import "time"

const (
	// LogProperties set to 1 has init write a [Property] event for each change that it has seen
	// since the boot began, and then [PropertiesLogged]. It does so once in a boot.
	LogProperties = "debug.boot_events.properties"

	// MaxLoggedProperties is how many changes init remembers for that. It keeps the first.
	MaxLoggedProperties = 8192

	// UntilProperty holds a NAME=VALUE. hostlink sets [LogProperties] once the boot has completed
	// and that property has that value, or [UntilPatience] after the boot completed.
	UntilProperty = "ro.boot.hostlink.until"

	// UntilPatience is on the guest's clock.
	UntilPatience = 5 * time.Minute
)
