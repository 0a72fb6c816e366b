package evdev

import (
	"cmp"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The numbers of evdev's ioctls.
const (
	getName  = 0x06
	getCodes = 0x20 // plus the type of event
	getAxis  = 0x40 // plus the axis
	setClock = 0xa0
)

// Name returns what the device calls itself.
func (d *Device) Name() string {
	var name [256]byte
	_ = d.ioctl(reads, getName, unsafe.Pointer(&name), len(name)) // a device may have none
	return unix.ByteSliceToString(name[:])
}

// Codes returns the codes of one type of event that the device can report, in order.
func (d *Device) Codes(eventType uint16) (codes []uint16) {
	var bits [0x300 / 8]byte
	_ = d.ioctl(reads, getCodes+uintptr(eventType), unsafe.Pointer(&bits), len(bits)) // some types have no codes
	for code := range uint16(len(bits) * 8) {
		if bits[code/8]&(1<<(code%8)) != 0 {
			codes = append(codes, code)
		}
	}
	return codes
}

// Axis describes one of the device's absolute axes. It is zero if there is no such axis.
func (d *Device) Axis(code uint16) (axis Axis) {
	_ = d.ioctl(reads, getAxis+uintptr(code), unsafe.Pointer(&axis), int(unsafe.Sizeof(axis)))
	return axis
}

// UseMonotonicClock has events timed from the kernel's start.
func (d *Device) UseMonotonicClock() error {
	clock := int32(unix.CLOCK_MONOTONIC)
	return d.ioctl(writes, setClock, unsafe.Pointer(&clock), int(unsafe.Sizeof(clock)))
}

// The directions of an ioctl.
const (
	writes = 1 << 30
	reads  = 2 << 30
)

func (d *Device) ioctl(direction, number uintptr, argument unsafe.Pointer, size int) error {
	conn, err := d.file.SyscallConn()
	if err != nil {
		return err
	}
	var failure error
	err = conn.Control(func(fd uintptr) {
		request := direction | uintptr(size)<<16 | 'E'<<8 | number
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, fd, request, uintptr(argument)); errno != 0 {
			failure = errno
		}
	})
	return cmp.Or(err, failure)
}
