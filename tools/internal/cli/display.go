package cli

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
	"github.com/zygoboot/zygoboot/tools/internal/request"
)

// parseScreen reads the value of --display. Written with no equals sign, that is the last of args.
func parseScreen(value string, args []string) (request.Screen, error) {
	if value == string(request.Anywhere) && len(args) > 0 {
		if last := args[len(args)-1]; last == "window" || last == "headless" || strings.HasPrefix(last, "vnc:") {
			return request.Screen{}, fmt.Errorf("write --display=%s, with the equals sign", last)
		}
	}
	if digits, hasPort := strings.CutPrefix(value, "vnc:"); hasPort {
		port, err := strconv.ParseUint(digits, 10, 16)
		if err != nil || port < qemuhost.FirstVNCPort {
			return request.Screen{}, fmt.Errorf("--display=%s: want a port from %d to 65535, as in vnc:%[2]d", value, qemuhost.FirstVNCPort)
		}
		return request.Screen{Shown: request.ByVNC, VNCPort: int(port)}, nil
	}
	switch shown := request.Shown(value); shown {
	case request.Anywhere, request.InWindow, request.ByVNC, request.Headless:
		return request.Screen{Shown: shown}, nil
	}
	return request.Screen{}, fmt.Errorf("--display=%s: want window, vnc:PORT or headless", value)
}
