package gui

import (
	"image"
	"os"

	"golang.org/x/sys/unix"
)

// An Access says what a mapping allows.
type Access int

// The kinds of access.
const (
	ReadOnly  Access = unix.PROT_READ
	ReadWrite Access = unix.PROT_READ | unix.PROT_WRITE
)

// Buffers are images of one size, one after another in shared memory.
type Buffers struct {
	memory []byte
	size   image.Point
}

func bytesOf(size image.Point) int { return 4 * size.X * size.Y }

// Allocate makes the memory for that many images. Its size is sealed, so that no
// holder can shrink it under another's mapping, whose next read would be fatal.
func Allocate(name string, size image.Point, slots int) (*os.File, error) {
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	file := os.NewFile(uintptr(fd), name)
	err = file.Truncate(int64(slots * bytesOf(size)))
	if err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK|unix.F_SEAL_GROW|unix.F_SEAL_SEAL)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

// MapBuffers maps what [Allocate] made. The file may then be closed.
func MapBuffers(file *os.File, size image.Point, slots int, access Access) (Buffers, error) {
	memory, err := unix.Mmap(int(file.Fd()), 0, slots*bytesOf(size), int(access), unix.MAP_SHARED)
	return Buffers{memory, size}, os.NewSyscallError("mmap", err)
}

// Slot returns one of the images.
func (b Buffers) Slot(i int) *image.RGBA {
	n := bytesOf(b.size)
	return &image.RGBA{Pix: b.memory[i*n : (i+1)*n : (i+1)*n], Stride: 4 * b.size.X, Rect: image.Rectangle{Max: b.size}}
}

// Unmap ends the mapping. No image of it may be used again.
func (b Buffers) Unmap() {
	_ = unix.Munmap(b.memory) // fails only for what is not mapped
}
