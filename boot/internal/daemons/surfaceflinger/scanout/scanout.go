// Package scanout opens the memory that a screen shows, through DRM or a framebuffer device.
//
//	screen, err := scanout.OpenDRM("/dev/dri/card0", image.Pt(480, 800))
//	screen.Copy(damage, picture, damage.Min)
//	err = screen.Present(damage)
package scanout

import (
	"errors"
	"image"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Screen is a frame that the hardware shows. It stays open for the life of the process.
type Screen struct {
	Frame
	Device string

	// Present tells the hardware of a change, which it may not notice otherwise.
	Present func(damage image.Rectangle) error
}

func ioctl(fd int, request uintptr, argument unsafe.Pointer) error {
	for {
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(argument))
		if errno == 0 {
			return nil
		}
		if !errors.Is(errno, unix.EINTR) && !errors.Is(errno, unix.EAGAIN) {
			return errno
		}
	}
}
