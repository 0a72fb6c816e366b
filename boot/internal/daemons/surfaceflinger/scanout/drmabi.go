package scanout

import "unsafe"

// The numbers of DRM's ioctls, and their arguments, from the kernel's drm_mode.h.
const (
	getResources = 0xa0
	setCRTC      = 0xa2
	getEncoder   = 0xa6
	getConnector = 0xa7
	addFB        = 0xae
	dirtyFB      = 0xb1
	createDumb   = 0xb2
	mapDumb      = 0xb3

	disconnected     = 2
	virtualConnector = 15
	preferredMode    = 1 << 3
)

type resources struct {
	_, crtcs, connectors, _         uint64
	_, crtcCount, connectorCount, _ uint32
	_                               [4]uint32
}

type connector struct {
	encoders, modes, _, _            uint64
	modeCount, _, encoderCount, _    uint32
	id, kind, _, connection, _, _, _ uint32
	_                                uint32
}

type encoder struct{ id, _, _, possibleCRTCs, _ uint32 }

type mode struct {
	clock                                   uint32
	width, hSyncStart, hSyncEnd, hTotal, _  uint16
	height, vSyncStart, vSyncEnd, vTotal, _ uint16
	refresh, _, kind                        uint32
	_                                       [32]byte
}

type crtc struct {
	connectors                                 uint64
	connectorCount, id, fb, _, _, _, modeValid uint32
	mode                                       mode
}

type dumbBuffer struct {
	height, width, bitsPerPixel, _, handle, pitch uint32
	size                                          uint64
}

type dumbMapping struct {
	handle, _ uint32
	offset    uint64
}

type framebuffer struct{ id, width, height, pitch, bitsPerPixel, depth, handle uint32 }

type dirtyRegion struct {
	fb, _, _, clipCount uint32
	clips               uint64
}

type clip struct{ left, top, right, bottom uint16 }

// call makes one of DRM's ioctls, all of which read and write their argument.
func call[T any](fd int, number uintptr, argument *T) error {
	return ioctl(fd, 3<<30|unsafe.Sizeof(*argument)<<16|'d'<<8|number, unsafe.Pointer(argument))
}
