package compress

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/pierrec/lz4/v4"
)

const (
	lz4Magic     = "\x02\x21\x4c\x18"
	lz4BlockSize = 8 << 20
)

// newLZ4Reader reads the legacy framing, which has no end mark. The stream ends
// before the first word that cannot be a block's size, or that is the size of
// all the data, which a kernel's build and LG's devices append.
func newLZ4Reader(r io.Reader) io.Reader {
	source := bufio.NewReader(r)
	_, _ = source.Discard(len(lz4Magic)) // a failure shows again below
	var packed, plain []byte
	var total uint32
	return &blockReader{next: func() ([]byte, error) {
		next, err := source.Peek(5) // a word with nothing after it starts no block
		if err != nil {
			return nil, err
		}
		word := next[:4]
		size := binary.LittleEndian.Uint32(word)
		if size == 0 || size == total || int64(size) > int64(lz4.CompressBlockBound(lz4BlockSize)) {
			return nil, io.EOF
		}
		packed = slices.Grow(packed[:0], len(word)+int(size))[:len(word)+int(size)]
		if _, err := io.ReadFull(source, packed); err != nil {
			return nil, noEOF(err)
		}
		const bestRatio = 256
		room := min(bestRatio*int(size), lz4BlockSize)
		plain = slices.Grow(plain[:0], room)[:room]
		n, err := lz4.UncompressBlock(packed[len(word):], plain)
		if err != nil {
			return nil, errors.New("a block is damaged")
		}
		total += uint32(n)
		return plain[:n], nil
	}}
}
