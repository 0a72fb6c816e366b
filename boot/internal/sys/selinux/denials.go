package selinux

import (
	"encoding/binary"
	"os"

	"golang.org/x/sys/unix"
)

// QueueNote puts text in the kernel's log behind every denial that is still on
// its way there, so that whoever reads it has read those too.
func QueueNote(text string) error {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_AUDIT)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer unix.Close(fd)
	// This is the one kind of message that the kernel takes while auditing is off.
	header := unix.NlMsghdr{Len: uint32(unix.SizeofNlMsghdr + len(text) + 1), Type: unix.AUDIT_USER_AVC, Flags: unix.NLM_F_REQUEST}
	message := binary.NativeEndian.AppendUint32(nil, header.Len)
	message = binary.NativeEndian.AppendUint16(message, header.Type)
	message = binary.NativeEndian.AppendUint16(message, header.Flags)
	message = binary.NativeEndian.AppendUint64(message, 0) // the sequence number and the port
	message = append(message, text+"\x00"...)
	return os.NewSyscallError("sendto", unix.Sendto(fd, message, 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}))
}
