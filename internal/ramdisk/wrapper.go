package ramdisk

import (
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

// A wrapper is a header that a vendor's bootloader wants around a ramdisk or a kernel, and takes off again.
type wrapper struct {
	name, magic  string
	headerLength int64
	order        binary.ByteOrder
	sizeAt       int // where the header has the payload's size
	footerLength int64
	// seal brings the checksums in header up to date, and returns the footer.
	seal func(header []byte, payload *io.SectionReader) ([]byte, error)
}

var wrappers = []wrapper{
	{name: "MediaTek", magic: "\x88\x16\x88\x58", headerLength: 512, order: binary.LittleEndian, sizeAt: 4},
	{name: "U-Boot", magic: "\x27\x05\x19\x56", headerLength: 64, order: binary.BigEndian, sizeAt: 12, seal: sealUBoot},
	{name: "Rockchip", magic: "KRNL", headerLength: 8, order: binary.LittleEndian, sizeAt: 4, footerLength: 4, seal: sealRockchip},
}

func wrapperOf(content *io.SectionReader) *wrapper {
	magic := string(section.Head(content, 4))
	for i, w := range wrappers {
		if w.magic == magic && content.Size() >= w.headerLength {
			return &wrappers[i]
		}
	}
	return nil
}

// Wrapper names the wrapper around content, or is empty.
func Wrapper(content *io.SectionReader) string {
	if w := wrapperOf(content); w != nil {
		return w.name
	}
	return ""
}

func (w *wrapper) payloadEnd(content *io.SectionReader) int64 {
	return w.headerLength + int64(w.order.Uint32(section.Head(content, int(w.headerLength))[w.sizeAt:]))
}

// Unwrap returns what a bootloader would hand on of a ramdisk or a kernel.
func Unwrap(content *io.SectionReader) *io.SectionReader {
	w := wrapperOf(content)
	if w == nil {
		return section.Rewound(content)
	}
	return io.NewSectionReader(content, w.headerLength, min(w.payloadEnd(content), content.Size())-w.headerLength)
}

// rewrap returns old with another payload. What follows the wrapper is kept too.
func rewrap(old, payload *io.SectionReader) (*io.SectionReader, error) {
	w := wrapperOf(old)
	if w == nil {
		return payload, nil
	}
	header := section.Head(old, int(w.headerLength))
	w.order.PutUint32(header[w.sizeAt:], uint32(payload.Size()))
	var footer []byte
	if w.seal != nil {
		var err error
		if footer, err = w.seal(header, payload); err != nil {
			return nil, err
		}
	}
	var whole section.Splice
	whole.Add(section.Of(header))
	whole.Add(payload)
	whole.Add(section.Of(footer))
	whole.Add(section.From(old, w.payloadEnd(old)+w.footerLength))
	return whole.Reader(), nil
}

func sealUBoot(header []byte, payload *io.SectionReader) ([]byte, error) {
	const headerCRCAt, dataCRCAt = 4, 24
	sum := crc32.NewIEEE()
	err := section.Copy(sum, payload)
	binary.BigEndian.PutUint32(header[dataCRCAt:], sum.Sum32())
	binary.BigEndian.PutUint32(header[headerCRCAt:], 0)
	binary.BigEndian.PutUint32(header[headerCRCAt:], crc32.ChecksumIEEE(header))
	return nil, err
}

func sealRockchip(_ []byte, payload *io.SectionReader) ([]byte, error) {
	var sum rockchipCRC
	err := section.Copy(&sum, payload)
	return binary.LittleEndian.AppendUint32(nil, uint32(sum)), err
}

// A rockchipCRC takes the highest bit first, and its polynomial differs from the usual one in one bit.
type rockchipCRC uint32

func (c *rockchipCRC) Write(data []byte) (int, error) {
	const polynomial = 0x04c10db7
	crc := *c
	for _, b := range data {
		crc ^= rockchipCRC(b) << 24
		for range 8 {
			crc = crc<<1 ^ polynomial*(crc>>31)
		}
	}
	*c = crc
	return len(data), nil
}
