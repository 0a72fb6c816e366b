package hostlink

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/terminal"
	"github.com/zygoboot/zygoboot/boot/property"
)

func openConsole() (*os.File, error) {
	console, err := os.OpenFile("/dev/console", os.O_WRONLY|unix.O_NOCTTY, 0)
	if err != nil {
		return nil, fmt.Errorf("opening the console: %w", err)
	}
	return console, nil
}

// awaitShell waits until the console's shell has started the command that it was given.
func awaitShell(milliseconds string) error {
	limit, err := strconv.Atoi(milliseconds)
	if err != nil {
		return err
	}
	// The shell leads its session.
	if shell := property.GetInt("init.svc_debug_pid.console", 0); shell > 0 {
		terminal.Settle(shell, time.Now().Add(time.Duration(limit)*time.Millisecond))
	}
	return nil
}
