package adbd

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/netif"
	"github.com/zygoboot/zygoboot/boot/internal/sys/nice"
)

// bringUp gives the device an address in the way that ro.boot.net names. It
// calls ready when only the outside world is left to wait for.
func bringUp(network string, ready func()) error {
	if network == "dhcp" {
		ready()
		return keepLease()
	}
	defer ready()
	switch network {
	case "":
		return nil // there is no network, or a script sees to it
	case "qemu":
		nice.Resume() // somebody is waiting to connect
		return netif.JoinUserNetwork()
	}
	return fmt.Errorf(`ro.boot.net is %q; it may be "qemu" or "dhcp"`, network)
}

// u-root's client asks once and exits, so it is run again to renew the lease.
const (
	dhclient     = "/system/bin/dhclient"
	renewalPause = 5 * time.Minute
	retryPause   = 3 * time.Second
)

func keepLease() error {
	for last := ""; ; {
		names, err := netif.AwaitWired()
		if err != nil {
			return err
		}
		cmd := exec.Command(dhclient, "-ipv6=false", "-timeout=3", "^("+strings.Join(names, "|")+")$")
		// It would otherwise wait minutes for entropy on a machine with no generator, for a transaction id.
		cmd.Env = append(os.Environ(), "UROOT_NOHWRNG=1")
		out, err := cmd.CombinedOutput()
		if errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf(`%w; add "dhclient" to the target's commands`, err)
		}
		addresses := addressesOf(names)
		if addresses == "" {
			logger.Warnf("no address yet: %s", out)
			time.Sleep(retryPause)
			continue
		}
		if addresses != last {
			last = addresses
			announce("listening on" + addresses)
		}
		time.Sleep(renewalPause)
	}
}

// announce also writes to the console, where the owner of a board looks for its address.
func announce(text string) {
	logger.Infof("%s", text)
	_ = ctlfile.Write("/dev/kmsg", "<3>adbd: "+text+"\n") // at a level that `quiet` shows
}

func addressesOf(names []string) (text string) {
	for _, name := range names {
		if a, err := netif.Address(name); err == nil {
			text += fmt.Sprintf(" %d.%d.%d.%d:%d", a[0], a[1], a[2], a[3], port)
		}
	}
	return text
}
