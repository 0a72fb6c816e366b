package limit

import (
	"errors"
	"strconv"
)

const (
	mib = 1 << 20
	gib = 1 << 30
)

// RamdiskFiles is how many files, folders and links a ramdisk may have.
const RamdiskFiles = 200_000

// ErrRamdiskFiles refuses one more.
var ErrRamdiskFiles = errors.New("it has more than " + strconv.Itoa(RamdiskFiles) + " files, the limit for a ramdisk")

// The limits. Each is far above what real input has, and has a row in docs/limits.md.
var (
	HCL          = Limit{1 * mib, "an HCL file"}
	Text         = Limit{4 * mib, "a text file"}
	Report       = Limit{64 * mib, "a report, manifest or index"}
	History      = Limit{1 * gib, "a history"}
	DeviceTree   = Limit{64 * mib, "a device tree"}
	Font         = Limit{64 * mib, "a font"}
	Kernel       = Limit{1 * gib, "a kernel or module"}
	Decompressed = Limit{256 * mib, "what a kernel or module decompresses to"}
	File         = Limit{4 * gib, "a file of an image"}
	BootImage    = Limit{4 * gib, "a boot image"}
	Unpacked     = Limit{4 * gib, "what a ramdisk or package unpacks to"}
	Android      = Limit{64 * gib, "an Android tree"}
)
