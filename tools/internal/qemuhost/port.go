package qemuhost

import (
	"errors"
	"fmt"

	"github.com/zygoboot/zygoboot/tools/internal/ownerport"
)

// FirstVNCPort is that of VNC's display 0.
const FirstVNCPort = 5900

// FreeVNCPort returns the first of VNC's usual ports that is free.
func FreeVNCPort() (int, error) {
	const ports = 100
	for port := FirstVNCPort; port < FirstVNCPort+ports; port++ {
		l, err := ownerport.Listen("VNC", port)
		if err == nil {
			l.Close()
		}
		if !errors.Is(err, ownerport.ErrInUse) {
			return port, err
		}
	}
	return 0, fmt.Errorf("ports %d to %d are all in use; name another, as in --display=vnc:6000", FirstVNCPort, FirstVNCPort+ports-1)
}
