package bootloader

// mkbootimg's defaults. An address is the base plus an offset.
const (
	DefaultPageSize      = 2048
	DefaultBase          = 0x10000000
	DefaultKernelOffset  = 0x00008000
	DefaultRamdiskOffset = 0x01000000
	DefaultSecondOffset  = 0x00f00000
	DefaultTagsOffset    = 0x00000100
	DefaultDTBOffset     = 0x01f00000
)
