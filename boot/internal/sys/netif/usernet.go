package netif

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/internal/control"
)

// JoinUserNetwork takes the guest's address on QEMU's network, and no route. To do it again changes nothing.
func JoinUserNetwork() error {
	// ueventd would load these, but a device's own scripts need not start it.
	for _, module := range []string{"virtio_pci", "virtio_mmio", "virtio_net"} {
		if err := modprobe.Load(module); err != nil && !errors.Is(err, modprobe.ErrNotFound) {
			return err
		}
	}
	names, err := AwaitWired()
	if err != nil {
		return err
	}
	var link *unix.Ifreq
	err = ioctl(names[0], unix.SIOCGIFINDEX, func(r *unix.Ifreq) { link = r })
	if err == nil {
		// Unlike SIOCSIFADDR, this leaves alone the address that netd may have given the card.
		address := unix.IfAddrmsg{Family: unix.AF_INET, Prefixlen: 24, Index: link.Uint32()}
		err = cmp.Or(
			replace(unix.RTM_NEWADDR, address, unix.IFA_LOCAL, control.GuestAddress),
			ioctl(names[0], unix.SIOCSIFFLAGS, func(r *unix.Ifreq) { r.SetUint16(unix.IFF_UP | unix.IFF_MULTICAST) }),
		)
	}
	if err != nil {
		return fmt.Errorf("configure %s: %w", names[0], err)
	}
	return nil
}

// SetGateway makes or replaces the default route.
func SetGateway(gateway [4]byte) error {
	route := unix.RtMsg{Family: unix.AF_INET, Table: unix.RT_TABLE_MAIN, Protocol: unix.RTPROT_BOOT, Type: unix.RTN_UNICAST}
	if err := replace(unix.RTM_NEWROUTE, route, unix.RTA_GATEWAY, gateway); err != nil {
		return fmt.Errorf("add the default route: %w", err)
	}
	return nil
}

// replace makes or replaces a route or an address, which has one attribute.
func replace[T unix.RtMsg | unix.IfAddrmsg](kind uint16, body T, attribute uint16, value [4]byte) error {
	request := struct {
		Header    unix.NlMsghdr
		Body      T
		Attribute unix.RtAttr
		Value     [4]byte
	}{
		unix.NlMsghdr{Type: kind, Flags: unix.NLM_F_REQUEST | unix.NLM_F_ACK | unix.NLM_F_CREATE | unix.NLM_F_REPLACE},
		body,
		unix.RtAttr{Len: unix.SizeofRtAttr + 4, Type: attribute},
		value,
	}
	request.Header.Len = uint32(binary.Size(request))
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	kernel := os.NewFile(uintptr(fd), "netlink")
	defer kernel.Close()
	var reply struct {
		Header unix.NlMsghdr
		Errno  int32 // negated
	}
	if err := binary.Write(kernel, binary.NativeEndian, request); err != nil {
		return err
	}
	if err := binary.Read(kernel, binary.NativeEndian, &reply); err != nil || reply.Errno == 0 {
		return err
	}
	return unix.Errno(-reply.Errno)
}
