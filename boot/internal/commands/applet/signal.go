package applet

import (
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// LastSignal is the highest signal's number.
const LastSignal = 64

// ParseSignal reads a signal's number, or its name with or without SIG.
func ParseSignal(name string) (unix.Signal, error) {
	if n, err := strconv.ParseUint(name, 10, 8); err == nil && n <= LastSignal {
		return unix.Signal(n), nil
	}
	if signal := unix.SignalNum("SIG" + strings.TrimPrefix(strings.ToUpper(name), "SIG")); signal != 0 {
		return signal, nil
	}
	return 0, fmt.Errorf("%w signal %q; `kill -l` lists them", ErrUnknown, name)
}
