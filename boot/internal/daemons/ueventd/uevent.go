package ueventd

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// A uevent is the kernel's word on one device.
type uevent struct {
	action    string
	devpath   string // below /sys
	subsystem string
	driver    string
	devname   string // the kernel's node, below /dev
	partname  string // from a GPT
	partuuid  string
	partn     uint32 // the partition's number
	modalias  string
	firmware  string
	major     uint32
	minor     uint32
}

func (e uevent) hasNode() bool { return e.major != 0 }
func (e uevent) isBlock() bool { return e.subsystem == "block" }

// parseUevent reads KEY=VALUE pairs, which NULs separate on the socket and newlines in /sys.
func parseUevent(text, separator string) (e uevent) {
	number := func(s string) uint32 {
		n, _ := strconv.ParseUint(s, 10, 32) // 0 means no node
		return uint32(n)
	}
	for pair := range strings.SplitSeq(text, separator) {
		switch key, value, _ := strings.Cut(pair, "="); key {
		case "ACTION":
			e.action = value
		case "DEVPATH":
			e.devpath = value
		case "SUBSYSTEM":
			e.subsystem = value
		case "DRIVER":
			e.driver = value
		case "DEVNAME":
			e.devname = value
		case "PARTNAME":
			e.partname = value
		case "PARTUUID":
			e.partuuid = value
		case "PARTN":
			e.partn = number(value)
		case "MODALIAS":
			e.modalias = value
		case "FIRMWARE":
			e.firmware = value
		case "MAJOR":
			e.major = number(value)
		case "MINOR":
			e.minor = number(value)
		}
	}
	return e
}

// A listener is the kernel's uevent socket.
type listener struct {
	fd     int
	buffer [8192]byte
}

func listen(receiveBuffer int) (*listener, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, unix.NETLINK_KOBJECT_UEVENT)
	if err == nil {
		err = errors.Join(
			unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, cmp.Or(receiveBuffer, 2<<20)),
			unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: 1}))
	}
	if err != nil {
		return nil, fmt.Errorf("opening the uevent socket: %w", err)
	}
	return &listener{fd: fd}, nil
}

// receive waits for the next uevent. Only the kernel is believed.
func (l *listener) receive() (uevent, error) {
	for {
		n, from, err := unix.Recvfrom(l.fd, l.buffer[:], 0)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return uevent{}, err
		}
		if sender, ok := from.(*unix.SockaddrNetlink); ok && sender.Pid == 0 {
			return parseUevent(string(l.buffer[:n]), "\x00"), nil
		}
	}
}

// isQuiet waits for that long, and reports whether no uevent came.
func (l *listener) isQuiet(wait time.Duration) bool {
	for {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(l.fd), Events: unix.POLLIN}}, int(wait.Milliseconds()))
		if !errors.Is(err, unix.EINTR) {
			return n == 0
		}
	}
}
