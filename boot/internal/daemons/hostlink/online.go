package hostlink

import (
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/boot/internal/sys/netif"
	"github.com/zygoboot/zygoboot/internal/control"
)

const resolvConf = "/etc/resolv.conf"

// goOnline readies the way out of QEMU's network. A resolv.conf of the user's own stays.
func goOnline() error {
	if err := netif.JoinUserNetwork(); err != nil {
		return err
	}
	if err := netif.SetGateway(control.GatewayAddress); err != nil {
		return err
	}
	if _, err := os.Stat(resolvConf); err == nil {
		return nil
	}
	a := control.NameServerAddress
	return os.WriteFile(resolvConf, fmt.Appendf(nil, "nameserver %d.%d.%d.%d\n", a[0], a[1], a[2], a[3]), 0o644)
}
