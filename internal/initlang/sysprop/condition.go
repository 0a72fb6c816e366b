package sysprop

import (
	"fmt"
	"strings"
)

// A Condition holds while a property has a value.
type Condition struct{ Name, Value string }

// BootCompleted is what ends a boot, unless its target says otherwise.
const BootCompleted = "sys.boot_completed=1"

// ParseReady reads the NAME=VALUE that says when a system is ready. An empty text stands for [BootCompleted].
func ParseReady(text string) (Condition, error) {
	if text == "" {
		text = BootCompleted
	}
	name, value, _ := strings.Cut(text, "=")
	if value == "" {
		return Condition{}, fmt.Errorf("%q is not a property and its value, such as vendor.gateway.ready=1", text)
	}
	if strings.HasPrefix(name, "ctl.") || name == "sys.powerctl" {
		return Condition{}, fmt.Errorf("%q is a request to init, which a running system never has as a value", name)
	}
	return Condition{name, value}, Check(name, value)
}

func (c Condition) String() string { return c.Name + "=" + c.Value }
