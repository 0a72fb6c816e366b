package disk

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// uImageHeader is that of U-Boot's legacy images.
type uImageHeader struct {
	Magic, HeaderCRC, Time, Size, _, _, DataCRC uint32
	OS, Arch, Type, Compression                 byte
	Name                                        [32]byte
}

// scriptImage wraps a script as `mkimage -T script` does.
func scriptImage(script string) []byte {
	const magic, linux, arm64, typeScript = 0x27051956, 5, 22, 6
	// The data is a list of sizes that ends with 0, and then the files.
	data := append(encode(binary.BigEndian, []uint32{uint32(len(script)), 0}), script...)
	header := uImageHeader{
		Magic: magic, Time: epoch, Size: uint32(len(data)), DataCRC: crc32.ChecksumIEEE(data),
		OS: linux, Arch: arm64, Type: typeScript,
	}
	header.HeaderCRC = crc32.ChecksumIEEE(encode(binary.BigEndian, header))
	return slices.Concat(encode(binary.BigEndian, header), data)
}
