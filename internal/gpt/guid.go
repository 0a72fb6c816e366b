package gpt

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"time"
)

// A GUID is in its byte order on disk: the first three groups are little-endian.
type GUID [16]byte

// The partition types.
var (
	// EFISystem is C12A7328-F81F-11D2-BA4B-00A0C93EC93B.
	EFISystem = GUID{0x28, 0x73, 0x2a, 0xc1, 0x1f, 0xf8, 0xd2, 0x11, 0xba, 0x4b, 0x00, 0xa0, 0xc9, 0x3e, 0xc9, 0x3b}
	// LinuxData is 0FC63DAF-8483-4772-8E79-3D69D8477DE4.
	LinuxData = GUID{0xaf, 0x3d, 0xc6, 0x0f, 0x83, 0x84, 0x72, 0x47, 0x8e, 0x79, 0x3d, 0x69, 0xd8, 0x47, 0x7d, 0xe4}
)

// Derive returns a GUID that looks random but depends only on name, so that
// images are reproducible.
func Derive(name string) GUID {
	sum := sha256.Sum256([]byte(name))
	return GUID(sum[:]).withVersion(4)
}

// Dated returns a GUID that nothing else has. It is of version 7, which starts with the time, and
// a board with no clock takes that from its boot partition's.
func Dated(now time.Time) GUID {
	var id GUID
	rand.Read(id[:])
	milliseconds := now.UnixMilli()
	binary.LittleEndian.PutUint32(id[:], uint32(milliseconds>>16))
	binary.LittleEndian.PutUint16(id[4:], uint16(milliseconds))
	return id.withVersion(7)
}

// Shared marks id as one that copies of its disk are likely to have too. The
// mark is version 8, on which the guest's ueventd looks for such a copy.
func (id GUID) Shared() GUID { return id.withVersion(8) }

func (id GUID) withVersion(version byte) GUID {
	id[7] = id[7]&0x0f | version<<4
	id[8] = id[8]&0x3f | 0x80 // the variant of RFC 9562
	return id
}

// String returns the GUID as Linux writes it.
func (id GUID) String() string {
	order := binary.LittleEndian
	return fmt.Sprintf("%08x-%04x-%04x-%x-%x", order.Uint32(id[:]), order.Uint16(id[4:]), order.Uint16(id[6:]), id[8:10], id[10:])
}

// BootArgument is how a kernel's command line names the partition that it was loaded from.
func BootArgument(id GUID) string { return BootArgumentName + id.String() }

// BootArgumentName starts a [BootArgument].
const BootArgumentName = "androidboot.boot_part_uuid="
