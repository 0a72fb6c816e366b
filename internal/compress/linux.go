package compress

import (
	"errors"
	"io"

	"github.com/zygoboot/zygoboot/internal/section"
)

// CheckForLinux says why the kernel's decompressors would refuse the stream
// that content starts with, though the stock tools read it. It reads only the header.
func CheckForLinux(content *io.SectionReader) error {
	head := section.Head(content, 8)
	switch FormatOf(content) {
	case LZ4Frame:
		return errors.New("it is in lz4's frame format, and Linux reads only the legacy one; compress it with `lz4 -l`")
	case XZ:
		const crc32 = 1
		if check := head[7] & 15; check > crc32 {
			return errors.New("its xz check is not CRC32, the only one that Linux knows; compress it with `xz --check=crc32`")
		}
	case Gzip:
		const headerCRC, extraField, comment = 0x02, 0x04, 0x10
		if head[3]&(headerCRC|extraField|comment) != 0 {
			return errors.New("its gzip header has optional fields, which Linux takes for data; compress it with `gzip -n`")
		}
	case LZO:
		z := lzopReader{r: section.Rewound(content)}
		if err := z.readHeader(); err != nil {
			return err
		}
		if sums := z.flags & lzopChecksums; sums != lzopAdlerOfPlain && sums != lzopCRCOfPlain {
			return errors.New("its lzop blocks do not have the one checksum that Linux expects; compress it with plain `lzop`")
		}
	}
	return nil
}
