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
	err = cmp.Or(
		ioctl(names[0], unix.SIOCSIFADDR, func(r *unix.Ifreq) { _ = r.SetInet4Addr(control.GuestAddress[:]) }),
		ioctl(names[0], unix.SIOCSIFNETMASK, func(r *unix.Ifreq) { _ = r.SetInet4Addr([]byte{255, 255, 255, 0}) }),
		ioctl(names[0], unix.SIOCSIFFLAGS, func(r *unix.Ifreq) { r.SetUint16(unix.IFF_UP | unix.IFF_MULTICAST) }),
	)
	if err != nil {
		return fmt.Errorf("configure %s: %w", names[0], err)
	}
	return nil
}

// SetGateway makes or replaces the default route.
func SetGateway(gateway [4]byte) error {
	request := struct {
		Header    unix.NlMsghdr
		Route     unix.RtMsg
		Attribute unix.RtAttr
		Gateway   [4]byte
	}{
		unix.NlMsghdr{Type: unix.RTM_NEWROUTE, Flags: unix.NLM_F_REQUEST | unix.NLM_F_ACK | unix.NLM_F_CREATE | unix.NLM_F_REPLACE},
		unix.RtMsg{Family: unix.AF_INET, Table: unix.RT_TABLE_MAIN, Protocol: unix.RTPROT_BOOT, Type: unix.RTN_UNICAST},
		unix.RtAttr{Len: unix.SizeofRtAttr + 4, Type: unix.RTA_GATEWAY},
		gateway,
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
	return os.NewSyscallError("adding the default route", unix.Errno(-reply.Errno))
}
