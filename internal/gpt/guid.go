package gpt

import "crypto/sha256"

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
	id := GUID(sum[:])
	id[7] = id[7]&0x0f | 0x40 // version 4
	id[8] = id[8]&0x3f | 0x80 // the variant of RFC 4122
	return id
}
