package adbd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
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
		return joinUserNetwork()
	}
	return fmt.Errorf(`ro.boot.net is %q; it may be "qemu" or "dhcp"`, network)
}

// joinUserNetwork takes the address that QEMU forwards ports to, and no route.
func joinUserNetwork() error {
	// ueventd would load these, but a device's own scripts need not start it.
	for _, module := range []string{"virtio_pci", "virtio_mmio", "virtio_net"} {
		if err := modprobe.Load(module); err != nil && !errors.Is(err, modprobe.ErrNotFound) {
			logger.Warnf("%v", err)
		}
	}
	names, err := awaitWired()
	if err != nil {
		return err
	}
	err = cmp.Or(
		interfaceIoctl(names[0], unix.SIOCSIFADDR, func(r *unix.Ifreq) { _ = r.SetInet4Addr([]byte{10, 0, 2, 15}) }),
		interfaceIoctl(names[0], unix.SIOCSIFNETMASK, func(r *unix.Ifreq) { _ = r.SetInet4Addr([]byte{255, 255, 255, 0}) }),
		interfaceIoctl(names[0], unix.SIOCSIFFLAGS, func(r *unix.Ifreq) { r.SetUint16(unix.IFF_UP | unix.IFF_MULTICAST) }),
	)
	if err != nil {
		return fmt.Errorf("configure %s: %w", names[0], err)
	}
	return nil
}

// u-root's client asks once and exits, so it is run again to renew the lease.
const (
	dhclient     = "/system/bin/dhclient"
	renewalPause = 5 * time.Minute
	retryPause   = 3 * time.Second
)

func keepLease() error {
	for last := ""; ; {
		names, err := awaitWired()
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
		var request *unix.Ifreq
		if interfaceIoctl(name, unix.SIOCGIFADDR, func(r *unix.Ifreq) { request = r }) != nil {
			continue
		}
		if a, err := request.Inet4Addr(); err == nil {
			text += fmt.Sprintf(" %d.%d.%d.%d:%d", a[0], a[1], a[2], a[3], port)
		}
	}
	return text
}

func interfaceIoctl(name string, request uint, prepare func(*unix.Ifreq)) error {
	r, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	prepare(r)
	return unix.IoctlIfreq(fd, request, r)
}

// awaitWired returns the wired interfaces once there is one: drivers load, and
// USB adapters appear, while the system boots.
func awaitWired() ([]string, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err == nil {
		defer unix.Close(fd)
		err = unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK})
	}
	for err == nil || errors.Is(err, unix.EINTR) || errors.Is(err, unix.ENOBUFS) {
		if names := wiredInterfaces("/sys/class/net"); len(names) > 0 {
			return names, nil
		}
		_, err = unix.Read(fd, make([]byte, 1)) // that something changed is all that matters
	}
	return nil, fmt.Errorf("wait for a network interface: %w", err)
}

// wiredInterfaces lists the Ethernet interfaces that have hardware and no radio.
func wiredInterfaces(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		has := func(file string) bool {
			_, err := os.Lstat(filepath.Join(dir, entry.Name(), file))
			return err == nil
		}
		kind, _ := os.ReadFile(filepath.Join(dir, entry.Name(), "type"))
		if string(kind) == "1\n" && has("device") && !has("phy80211") {
			names = append(names, entry.Name())
		}
	}
	return names
}
