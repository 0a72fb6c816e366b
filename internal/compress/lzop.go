package compress

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/adler32"
	"hash/crc32"
	"io"
	"slices"

	"github.com/anchore/go-lzo"
)

// lzop's framing is a header and then blocks, each with its two sizes and its checksums. It is big-endian.
const (
	lzopMagic     = "\x89LZO\x00\r\n\x1a\n"
	lzopBlockSize = 256 << 10 // what lzop writes, and the most that Linux reads
	lzopNewHeader = 0x0940    // the version from which the header has three more fields

	// The header's flags.
	lzopAdlerOfPlain  = 0x0001
	lzopAdlerOfPacked = 0x0002
	lzopCRCOfPlain    = 0x0100
	lzopCRCOfPacked   = 0x0200
	lzopFilter        = 0x0800
	lzopChecksums     = lzopAdlerOfPlain | lzopAdlerOfPacked | lzopCRCOfPlain | lzopCRCOfPacked
)

// An lzopReader keeps its first error, after which it reads zeros.
type lzopReader struct {
	r             io.Reader
	err           error
	flags         uint32
	packed, plain []byte
}

func (z *lzopReader) bytes(n uint32) []byte {
	z.packed = slices.Grow(z.packed[:0], int(n))[:n]
	if z.err == nil {
		_, z.err = io.ReadFull(z.r, z.packed)
	}
	if z.err != nil {
		z.err = noEOF(z.err)
		clear(z.packed)
	}
	return z.packed
}

func (z *lzopReader) word() uint32 { return binary.BigEndian.Uint32(z.bytes(4)) }

// wordIf reads a word that is there only under a flag.
func (z *lzopReader) wordIf(flag uint32) uint32 {
	if z.flags&flag == 0 {
		return 0
	}
	return z.word()
}

func (z *lzopReader) readHeader() error {
	z.bytes(uint32(len(lzopMagic)))
	isNew := binary.BigEndian.Uint16(z.bytes(4)) >= lzopNewHeader // lzop's version, then the library's
	if isNew {
		z.bytes(3) // the version needed, and the level
	}
	z.bytes(1) // the method; all three of them are LZO1X
	z.flags = z.word()
	if z.flags&lzopFilter != 0 {
		return errors.New("lzop's --filter is not supported")
	}
	z.bytes(8) // the mode and the time
	if isNew {
		z.bytes(4) // the time's upper half
	}
	z.bytes(uint32(z.bytes(1)[0])) // the file's name
	z.word()                       // the header's checksum, which Linux ignores too
	return z.err
}

func newLZOPReader(r io.Reader) (io.Reader, error) {
	z := &lzopReader{r: r}
	return &blockReader{next: z.block}, z.readHeader()
}

func (z *lzopReader) block() ([]byte, error) {
	plainSize := z.word()
	if z.err == nil && plainSize == 0 {
		return nil, io.EOF
	}
	packedSize := z.word()
	if z.err == nil && (plainSize > lzopBlockSize || packedSize > plainSize) {
		return nil, fmt.Errorf("a block claims to make %d bytes of %d", plainSize, packedSize)
	}
	adler, crc := z.wordIf(lzopAdlerOfPlain), z.wordIf(lzopCRCOfPlain)
	isStored := packedSize == plainSize
	if !isStored {
		z.wordIf(lzopAdlerOfPacked)
		z.wordIf(lzopCRCOfPacked)
	}
	block := z.bytes(packedSize)
	if z.err != nil {
		return nil, z.err
	}
	if !isStored {
		z.plain = slices.Grow(z.plain[:0], int(plainSize))[:plainSize]
		if n, err := lzo.Decompress(block, z.plain); err != nil || n != len(z.plain) {
			return nil, errors.New("a block is damaged")
		}
		block = z.plain
	}
	badAdler := z.flags&lzopAdlerOfPlain != 0 && adler != adler32.Checksum(block)
	badCRC := z.flags&lzopCRCOfPlain != 0 && crc != crc32.ChecksumIEEE(block)
	if badAdler || badCRC {
		return nil, errors.New("a block fails its checksum")
	}
	return block, nil
}

type lzopWriter struct {
	*bufio.Writer
	out io.Writer
}

func newLZOPWriter(w io.Writer) (io.WriteCloser, error) {
	const versions, methodAndLevel = "\x10\x40\x20\xa0\x09\x40", "\x01\x05"
	header := binary.BigEndian.AppendUint32([]byte(versions+methodAndLevel), lzopAdlerOfPlain)
	header = append(header, make([]byte, 13)...) // no mode, time or name
	header = binary.BigEndian.AppendUint32(header, adler32.Checksum(header))
	_, err := w.Write(append([]byte(lzopMagic), header...))
	return lzopWriter{bufio.NewWriterSize(lzopBlocks{w}, lzopBlockSize), w}, err
}

func (z lzopWriter) Close() error {
	if err := z.Flush(); err != nil {
		return err
	}
	_, err := z.out.Write(make([]byte, 4))
	return err
}

// lzopBlocks makes blocks of each write.
type lzopBlocks struct{ out io.Writer }

func (z lzopBlocks) Write(b []byte) (int, error) {
	for plain := range slices.Chunk(b, lzopBlockSize) {
		packed := compressLZO1X(plain)
		if len(packed) >= len(plain) {
			packed = plain
		}
		var block []byte
		for _, word := range []uint32{uint32(len(plain)), uint32(len(packed)), adler32.Checksum(plain)} {
			block = binary.BigEndian.AppendUint32(block, word)
		}
		if _, err := z.out.Write(append(block, packed...)); err != nil {
			return 0, err
		}
	}
	return len(b), nil
}
