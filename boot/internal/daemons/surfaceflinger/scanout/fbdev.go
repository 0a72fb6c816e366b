package scanout

import (
	"cmp"
	"fmt"
	"image"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From the kernel's fb.h and kd.h.
const (
	getVariableInfo = 0x4600
	getFixedInfo    = 0x4602
	setConsoleMode  = 0x4b3a
	graphicsMode    = 1
)

type bitfield struct{ offset, length, _ uint32 }

type variableInfo struct {
	width, height    uint32
	_                [2]uint32
	xOffset, yOffset uint32
	bitsPerPixel, _  uint32
	red, green, blue bitfield
	_                [23]uint32
}

type fixedInfo struct {
	_          [16]byte
	start      uintptr
	_          [4]uint32
	_          [3]uint16
	lineLength uint32
	_          uintptr
	_          [4]uint32
}

// OpenFramebuffer opens a framebuffer device in the mode that it has.
func OpenFramebuffer(path string) (*Screen, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	frame, err := mapFramebuffer(fd)
	if err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	silenceConsole()
	return &Screen{Frame: frame, Device: path, Present: func(image.Rectangle) error { return nil }}, nil
}

func mapFramebuffer(fd int) (Frame, error) {
	var v variableInfo
	var f fixedInfo
	if err := cmp.Or(ioctl(fd, getVariableInfo, unsafe.Pointer(&v)), ioctl(fd, getFixedInfo, unsafe.Pointer(&f))); err != nil {
		return Frame{}, err
	}
	format, err := v.format()
	if err != nil {
		return Frame{}, err
	}
	// The mapping starts at the page that holds the first pixel.
	first := int(f.start%uintptr(os.Getpagesize())) + int(v.yOffset*f.lineLength+v.xOffset*v.bitsPerPixel/8)
	memory, err := unix.Mmap(fd, 0, first+int(v.height*f.lineLength), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return Frame{}, os.NewSyscallError("mmap", err)
	}
	return Frame{memory[first:], int(f.lineLength), image.Pt(int(v.width), int(v.height)), format}, nil
}

func (v variableInfo) format() (Format, error) {
	switch layout := [...]uint32{v.bitsPerPixel, v.red.offset, v.green.offset, v.blue.offset}; layout {
	case [...]uint32{32, 16, 8, 0}:
		return XRGB8888, nil
	case [...]uint32{32, 0, 8, 16}:
		return XBGR8888, nil
	case [...]uint32{16, 11, 5, 0}:
		return RGB565, nil
	}
	return "", fmt.Errorf("its pixels have %d bits, with red at bit %d; have the firmware set a mode of 32 or 16",
		v.bitsPerPixel, v.red.offset)
}

// silenceConsole stops the kernel from drawing its cursor and messages over the frame.
func silenceConsole() {
	fd, err := unix.Open("/dev/tty0", unix.O_WRONLY|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		return // this kernel has no such console
	}
	defer unix.Close(fd)
	_ = unix.IoctlSetInt(fd, setConsoleMode, graphicsMode) // the screen is of use even with a cursor on it
}
