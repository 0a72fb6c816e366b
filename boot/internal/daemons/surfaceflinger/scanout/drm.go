package scanout

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math/bits"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ErrNoMonitor is the error of a device that has nothing plugged in.
var ErrNoMonitor = errors.New("no monitor is connected")

// OpenDRM lights the device's first monitor: at the wanted size if it has such a mode, or else as it prefers.
func OpenDRM(path string, wanted image.Point) (*Screen, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	var screen *Screen
	out, err := findOutput(fd, wanted)
	if err == nil {
		screen, err = light(fd, out)
	}
	if err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	screen.Device = path
	return screen, nil
}

// An output is a monitor and the way to it.
type output struct {
	connector, crtc uint32
	mode            mode
}

// array returns room for n values, and its address for the kernel, which holds until pins is unpinned.
func array[T any](pins *runtime.Pinner, n uint32) ([]T, uint64) {
	values := make([]T, n+1)
	pins.Pin(&values[0])
	return values[:n], uint64(uintptr(unsafe.Pointer(&values[0])))
}

func findOutput(fd int, wanted image.Point) (output, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	// The kernel fills in no more than there is room for.
	const room = 32
	all := resources{crtcCount: room, connectorCount: room}
	var crtcs, connectors []uint32
	crtcs, all.crtcs = array[uint32](&pins, room)
	connectors, all.connectors = array[uint32](&pins, room)
	if err := call(fd, getResources, &all); err != nil {
		return output{}, fmt.Errorf("it drives no screen: %w", err)
	}
	for _, id := range connectors[:min(all.connectorCount, room)] {
		// Asking with no room for modes has the kernel look for the monitor.
		c := connector{id: id}
		if call(fd, getConnector, &c) != nil || c.connection == disconnected || c.modeCount == 0 {
			continue
		}
		c = connector{id: id, modeCount: c.modeCount, encoderCount: c.encoderCount}
		var modes []mode
		var encoders []uint32
		modes, c.modes = array[mode](&pins, c.modeCount)
		encoders, c.encoders = array[uint32](&pins, c.encoderCount)
		if call(fd, getConnector, &c) != nil || int(c.modeCount) != len(modes) {
			continue // it has just been unplugged
		}
		for _, encoderID := range encoders {
			e := encoder{id: encoderID}
			if call(fd, getEncoder, &e) == nil && e.possibleCRTCs != 0 {
				return output{id, crtcs[bits.TrailingZeros32(e.possibleCRTCs)], chooseMode(modes, wanted, c.kind == virtualConnector)}, nil
			}
		}
	}
	return output{}, ErrNoMonitor
}

// chooseMode picks among a monitor's modes. A virtual monitor takes any size, listed or not.
func chooseMode(modes []mode, wanted image.Point, virtual bool) mode {
	width, height := uint16(wanted.X), uint16(wanted.Y)
	if i := slices.IndexFunc(modes, func(m mode) bool { return m.width == width && m.height == height }); i >= 0 {
		return modes[i]
	}
	if virtual && width > 0 && height > 0 {
		const refresh = 60
		return mode{
			clock: uint32(width+3) * uint32(height+3) * refresh / 1000, refresh: refresh,
			width: width, hSyncStart: width + 1, hSyncEnd: width + 2, hTotal: width + 3,
			height: height, vSyncStart: height + 1, vSyncEnd: height + 2, vTotal: height + 3,
		}
	}
	return modes[max(slices.IndexFunc(modes, func(m mode) bool { return m.kind&preferredMode != 0 }), 0)]
}

// light makes a frame and has the output show it.
func light(fd int, out output) (*Screen, error) {
	buffer := dumbBuffer{width: uint32(out.mode.width), height: uint32(out.mode.height), bitsPerPixel: 32}
	if err := call(fd, createDumb, &buffer); err != nil {
		return nil, fmt.Errorf("allocating a frame of %dx%d: %w", buffer.width, buffer.height, err)
	}
	fb := framebuffer{width: buffer.width, height: buffer.height, pitch: buffer.pitch, bitsPerPixel: 32, depth: 24, handle: buffer.handle}
	mapping := dumbMapping{handle: buffer.handle}
	if err := cmp.Or(call(fd, addFB, &fb), call(fd, mapDumb, &mapping)); err != nil {
		return nil, fmt.Errorf("adding the frame: %w", err)
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	connectors, address := array[uint32](&pins, 1)
	connectors[0] = out.connector
	setting := crtc{connectors: address, connectorCount: 1, id: out.crtc, fb: fb.id, modeValid: 1, mode: out.mode}
	if err := call(fd, setCRTC, &setting); err != nil {
		return nil, fmt.Errorf("setting the mode %dx%d: %w", buffer.width, buffer.height, err)
	}
	pix, err := unix.Mmap(fd, int64(mapping.offset), int(buffer.size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	return &Screen{
		Frame:   Frame{pix, int(buffer.pitch), image.Pt(int(buffer.width), int(buffer.height)), XRGB8888},
		Present: func(damage image.Rectangle) error { return markDirty(fd, fb.id, damage) },
	}, nil
}

func markDirty(fd int, fb uint32, r image.Rectangle) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	clips, address := array[clip](&pins, 1)
	clips[0] = clip{uint16(r.Min.X), uint16(r.Min.Y), uint16(r.Max.X), uint16(r.Max.Y)}
	err := call(fd, dirtyFB, &dirtyRegion{fb: fb, clipCount: 1, clips: address})
	if errors.Is(err, unix.ENOSYS) {
		return nil // this hardware reads the frame itself
	}
	return err
}
